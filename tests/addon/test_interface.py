"""Panels, menus and the overlay. With no window, a layout is checked against Blender's own RNA."""

import sys
from types import SimpleNamespace

import bpy
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, run

LAYOUT = bpy.types.UILayout.bl_rna
CONTAINERS = ("row", "column", "box", "split")


class CheckedLayout:
    """Accepts only the calls, properties, operators and icons that a real UILayout would."""

    def __init__(self, drawn):
        self.__dict__["drawn"] = drawn

    def __setattr__(self, name, value):
        assert name in LAYOUT.properties

    def __getattr__(self, name):
        parameters = LAYOUT.functions[name].parameters

        def call(*arguments, **named):
            for key, value in named.items():
                assert key in parameters
                assert key != "icon" or value in parameters["icon"].enum_items
            self.drawn.append(named.get("text"))
            if name == "prop" and arguments[1].startswith("["):
                assert arguments[0].id_properties_ui(arguments[1][2:-2]).as_dict()["description"]
            elif name in ("prop", "prop_search"):
                assert arguments[0].bl_rna.properties[arguments[1]].description
            elif name == "operator":
                group, operator = arguments[0].split(".")
                assert getattr(getattr(bpy.ops, group), operator).get_rna_type().description
                self.drawn.append(arguments[0])
                return SimpleNamespace()
            elif name == "menu":
                draw(getattr(bpy.types, arguments[0]), self.drawn)
            elif name == "template_list":
                kind, _, data, items, *active = arguments
                for item in getattr(data, items):
                    draw_item = getattr(bpy.types, kind).draw_item
                    draw_item(None, bpy.context, self, data, item, 0, *active)
            return self if name in CONTAINERS else None

        return call


def draw(cls, drawn):
    """Blender's own classes cannot be made without a window, so their methods get another self."""
    ours = [each for each in reversed(cls.__mro__) if "vtex" in each.__module__]
    methods = {k: v for each in ours for k, v in vars(each).items() if not k.startswith("__")}
    stand_in = type("StandIn", (), methods)()
    stand_in.layout = CheckedLayout(drawn)
    stand_in.draw(bpy.context)


def our(base):
    parts = sys.modules[f"{blender.EXTENSION}.vtex_addon"].PARTS
    classes = (cls for part in parts for cls in getattr(part, "CLASSES", ()))
    return [cls for cls in classes if issubclass(cls, base)]


def draw_all():
    drawn = []
    for cls in our(bpy.types.Panel):
        if not hasattr(cls, "poll") or cls.poll(bpy.context):
            draw(cls, drawn)
    for cls in our(bpy.types.Menu):
        draw(cls, [])
    return " ".join(filter(None, drawn))


def test_every_panel_draws_in_every_state(scene, swing):
    scene.sequence_editor_clear()
    assert "Select a movie" in draw_all()
    scene.sequence_editor_create()
    blender.activate(editor().strips.new_meta("Not ours", 9, 500))
    assert "Select a movie" in draw_all()
    add_movie(swing, start=120)
    add_movie(swing)
    assert "vtex.loop" in draw_all()
    run("analyze")
    assert vtcore.analyze(swing).verdict in draw_all()
    result = run("loop", frames=144, blend="CUT", exclude="0:5")
    drawn = draw_all()
    assert all(each in drawn for each in ("vtex.update", "Wrap", "Excluded", "The result hides"))
    result.vtex.record = "{"
    assert "damaged" in draw_all()


@pytest.mark.lengthy
def test_each_kind_of_result_has_its_own_panel(water, pond, pan):
    for job, clip, options, words in (
        ("dyntex", water, {"order": 4}, "The model holds"),
        ("sprite", pond, {"key": "0:60,75"}, "Key at 1: 0 px off"),
        ("panorama", pan, {"loop_frames": 6}, "Pan Tilt Zoom"),
    ):
        add_movie(clip, channel=len(editor().strips) + 1)
        run(job, frames=2, **options)
        assert words in draw_all()


def test_every_control_has_a_tooltip():
    for cls in our(bpy.types.Operator):
        known = getattr(bpy.ops.vtex, cls.bl_idname.partition(".")[2]).get_rna_type()
        assert known.description
        assert not known.description.endswith(".")
    for field in bpy.context.scene.vtex.settings.bl_rna.properties:
        if field.identifier not in ("rna_type", "name"):
            assert field.description
            assert all(item.description for item in getattr(field, "enum_items", ()))


def test_the_overlay_follows_its_strip(pendulum):
    overlay = addon("ui.overlay")

    def drawn():
        shapes = overlay.shapes(bpy.context)
        arcs = [(s.points[0][0], s.points[-1][0]) for s in shapes if isinstance(s, overlay.Line)]
        return arcs, [(s.low[0], s.high[0]) for s in shapes if isinstance(s, overlay.Shade)]

    source = add_movie(pendulum, start=0)
    run("analyze")
    arcs, shades = drawn()
    assert {round(stop - start + 1) % 24 for start, stop in arcs[-5:]} == {0}
    assert shades == vtcore.analyze(pendulum).unusable != []
    blender.move(source, 100)
    assert drawn()[0] == [pytest.approx((start + 100, stop + 100)) for start, stop in arcs]
    blender.trim(source, 130, 260)
    trimmed, shades = drawn()
    assert 0 < len(trimmed) < len(arcs)
    assert all(130 <= start < stop <= 260 for start, stop in trimmed + shades)


def test_slowed_stretches_are_listed_and_drawn(tmp_path):
    picture = made.texture(256, 96)
    clip = made.write(tmp_path / "pan.mkv", [picture[:, 2 * k : 2 * k + 160] for k in range(40)])
    add_movie(clip, start=11)
    result = run("extend", frames=48, blend="CUT", slowest=0.5)
    assert any(time % 1 for time in result.vtex.source_times)
    stretches = [(11 + each.at, 11 + each.at + each.frames) for each in result.vtex.slowed]
    planned = vtcore.extend(clip, frames=48, blend="cut", slowest=0.5).slowed
    assert stretches == [(11 + each["start"], 11 + each["stop"]) for each in planned]
    overlay = addon("ui.overlay")
    bars = [each for each in overlay.shapes(bpy.context) if isinstance(each, overlay.Shade)]
    assert {(each.low[0], each.high[0]) for each in bars} == set(stretches)
    assert "% speed" in draw_all()


def test_the_plot_is_packed_into_the_file(swing):
    add_movie(swing)
    run("plot")
    image = bpy.data.images["swing.mp4 Analysis"]
    assert image.packed_file
    assert min(image.size) > 200


def test_the_addon_can_be_disabled_and_enabled_again():
    bpy.ops.preferences.addon_disable(module=blender.EXTENSION)
    assert not hasattr(bpy.context.scene, "vtex")
    bpy.ops.preferences.addon_enable(module=blender.EXTENSION)
    assert "Select a movie" in draw_all()
