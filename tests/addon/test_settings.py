"""Each tool's settings are its own, and stay where scripts look for them."""

import re

import bpy
import pytest

from tests.addon.blender import add_movie, addon, draw_mask, run
from tests.addon.test_live import playing

GROUPS = ("settings", "steer", "dyntex", "panorama", "sprite", "view3d")


@pytest.mark.parametrize("changed", GROUPS)
def test_no_setting_is_shared_between_groups_of_tools(scene, changed):
    tools = addon("tools").TOOLS.values()
    before = {tool: tool.values_of(scene) for tool in tools}
    for tool in (each for each in tools if each.group == changed):
        for name, value in before[tool].items():
            field = tool.settings(scene).bl_rna.properties[name]
            if field.type == "ENUM":
                other = next(
                    each.identifier for each in field.enum_items if each.identifier != value
                )
            else:
                other = "x" if field.type == "STRING" else type(value)(not value)
            setattr(tool.settings(scene), name, other)
    for tool in tools:
        assert (tool.values_of(scene) != before[tool]) == (tool.group == changed), tool.label


@pytest.mark.parametrize("changed", GROUPS)
def test_each_panel_has_its_own_length_which_is_saved(scene, tmp_path, changed):
    getattr(scene.vtex, changed).frames = 77
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edit.blend"))
    tools = addon("tools").TOOLS | {"fit": addon("tools.steer.tool").Fit()}
    values = {name: tool.values_of(bpy.context.scene) for name, tool in tools.items()}
    lengths = {n: v["frames"] for n, v in values.items() if v.get("length", "AUTO") != "AUTO"}
    panels = {"settings": ("loop", "extend", "random"), "steer": ("steer", "fit")}
    assert lengths == dict.fromkeys(panels.get(changed, [changed]), 77)


def test_a_unit_comes_with_a_length_and_none_is_automatic(scene, water):
    tool, own, strip = addon("tools").TOOLS["dyntex"], scene.vtex.dyntex, add_movie(water)
    own.length = "SECONDS"
    assert tool.job_options(strip, tool.values_of(scene))["frames"] == 240
    own.seconds = 0
    assert tool.job_options(strip, tool.values_of(scene))["frames"] == 2 * 72


def test_a_setting_that_one_tool_has_is_found_at_its_old_path(scene):
    scene.vtex.settings.matte, scene.vtex.dyntex.order = "GREEN", 7
    assert (scene.vtex.sprite.matte, scene.vtex.settings.order) == ("GREEN", 7)


def test_a_job_takes_its_own_tools_mask(scene, water):
    scene.vtex.sprite.mask = scene.vtex.settings.mask = "//absent.png"
    scene.vtex.dyntex.frames, scene.vtex.dyntex.order = 3, 4
    tool = addon("tools").TOOLS["dyntex"]
    chosen = tool.task([add_movie(water)], tool.values_of(scene)).request.options
    assert (chosen.get("mask"), chosen["frames"], chosen["order"]) == (None, 3, 4)


def test_a_sprite_plays_live_while_blend_is_seam(scene, pond):
    scene.vtex.settings.blend = "SEAM"
    with playing("sprite", add_movie(pond)) as (_, play):
        assert play(2).std() > 1


def test_a_semicolon_parts_views_unless_it_is_in_a_files_name(tmp_path):
    files = [tmp_path / "left;take 2.png", tmp_path / "right; b.png", tmp_path / "absent.png"]
    for each in files[:2]:
        each.touch()
    declared = addon("tools").TOOLS["view3d"].declared
    for chosen in (files[:1], files[:2], files[1:]):
        views = addon("options").as_options(declared, {"view": ";".join(map(str, chosen))})
        assert views == {"view": [*map(str, chosen)]}


def test_fit_to_length_takes_the_settings_of_its_own_panel(scene):
    scene.vtex.settings.blend, scene.vtex.steer.blend = "SEAM", "CUT"
    assert addon("tools.steer.tool").Fit().values_of(scene)["blend"] == "CUT"


@pytest.mark.lengthy
def test_a_property_that_another_leaves_idle_is_named(swing, tmp_path, capfd):
    def idle(operator, **properties):
        capfd.readouterr()
        run(operator, blend="CUT", **properties)
        return re.findall(r"so (\w+) was not used", capfd.readouterr().out)

    add_movie(swing)
    given = {"length": "FRAMES", "frames": 120, "seconds": 2, "keep": "BOTH", "use_handles": True}
    assert idle("extend", **given) == ["seconds", "use_handles"]
    draw_mask("Pool", left=0.1, right=0.9, bottom=0.3, top=0.7)
    given = {"variety": 1, "region_mask": "Pool", "region_map": str(tmp_path / "other.png")}
    assert idle("update", **given) == ["variety", "region_map"]
    add_movie(swing, start=201)
    assert idle("fit", frames=120, keep="END") == ["keep"]
