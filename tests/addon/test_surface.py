"""What is public stays as it is, and one name means one thing everywhere."""

from collections import defaultdict

import bpy
import pytest

import vtcore
from tools import surface
from vtcore.cli.parser import parse
from vtcore.jobs import JOBS
from vtcore.options.kinds import Choice, Many

VALUE_DEPENDS_ON_JOB = {"key"}
# In Blender a sprite finds the others in the edit, and a 3D scene is silent.
DIFFERS_IN_BLENDER = {("sprite", "avoid"), ("view3d", "sound")}
# The strip, the scene or another operator supplies these.
NOT_IN_BLENDER = {"fps", "overwrite", "plot", "background", "position", "angle", "matte_picture"}
NOT_IN_BLENDER |= {"codec", "flipbook", "flipbook_size"}  # Export has them


def test_the_public_surface_is_the_pinned_one():
    pinned = set(surface.PINNED.read_text(encoding="utf-8").splitlines())
    present = set(surface.promises(bpy))
    assert not sorted(pinned - surface.still_kept(present)), (
        "these are promised to users; put them back"
    )
    assert not sorted(present - pinned), "to promise these for good, run python -m tools.surface"


def test_the_keys_inside_the_json_are_the_pinned_ones(swing):
    report = vtcore.loop(swing, blend="cut", split="left-right").as_dict()
    assert set(report["joins"][0]) == {"at", "from", "to", "blend", "blend_frames", "score"}
    assert set(report["regions"][0]) == {
        "region",
        "box",
        "frozen",
        "source_frames",
        "joins",
        "slowed",
    }
    assert set(vtcore.analyze(swing).jumps[0]) == {"from", "to", "score"}


def test_jobs_agree_on_the_options_that_they_share():
    by_name, names_by_label = defaultdict(list), defaultdict(set)
    for option in (each for job in JOBS.values() for each in job.options.declared()):
        by_name[option.name].append(option)
        names_by_label[option.label].add(option.name)
    assert all(len(names) == 1 for names in names_by_label.values())
    for name, (first, *others) in by_name.items():
        for other in others:
            assert (other.label, other.default) == (first.label, first.default), name
            if isinstance(first.kind, Choice):  # a job may lack a choice
                assert set(other.kind.items) <= set(first.kind.items), name
            elif name not in VALUE_DEPENDS_ON_JOB:
                assert other.kind == first.kind, name


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_the_command_the_operator_and_the_sidebar_agree_with_the_function(scene, job):
    given = parse([job.name, "clip.mp4", *["-o", "out.mp4"] * job.writes])
    assert set(given) <= {"command", "clips", "output", "json", "quiet"}, "a default of its own"
    operator = getattr(bpy.ops.vtex, job.name).get_rna_type().properties
    sidebar, keyable = scene.vtex.settings.bl_rna.properties, bpy.types.Strip.bl_rna.properties
    for option in job.options.declared():
        name = option.name
        if name in NOT_IN_BLENDER or (job.name, name) in DIFFERS_IN_BLENDER:
            continue
        shown = keyable.get(f"vtex_{name}") or sidebar[name]
        # The sidebar's length is a suggestion, which counts only once its unit is chosen.
        for field in (operator[name], *[shown] * (name not in ("frames", "seconds"))):
            default = field.default.lower() if field.type == "ENUM" else field.default
            unset = "" if isinstance(option.kind, Many) else type(default)()
            assert (field.name, default) == (option.label, option.default or unset), name
