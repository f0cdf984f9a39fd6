"""Strips show the very frames that the Plan names, whatever Blender makes of the file."""

import json
import struct

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, inside, render, run
from tests.media import drawn

X264 = ("-c:v", "libx264", "-g", 12, "-bf", 2, "-sc_threshold", 0, "-pix_fmt", "yuv420p")


def planned_frames(result):
    facts = blender.addon("strips.records").record_of(result).facts
    return np.rint(facts.source_times).astype(int).tolist()


def is_conformed(result):
    return "conformed copy" in json.dumps(result.vtex.record)


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 24))]
)
def test_any_file_shows_the_frames_of_the_plan(tmp_path, seed):
    path, rate = drawn.movie(tmp_path, seed)
    scene = blender.new_scene(fps=round(rate))
    scene.render.fps_base = float(round(rate) / rate)
    blender.add_movie_by_clock(path)
    result = run("extend", frames=75, blend="CUT")
    assert made.numbers(render(result)) == planned_frames(result)


def test_baked_frames_are_exact_at_59_94(tmp_path):
    frames = made.numbered(made.pendulum(50, period=10))
    add_movie(made.write(tmp_path / "a.mkv", frames, rate="60000/1001"))
    result = run("extend", frames=70, blend="CUT")
    assert is_conformed(result)
    assert made.numbers(render(result)) == planned_frames(result)


def test_a_recording_that_starts_inside_a_gop_keeps_its_trim(tmp_path):
    frames = made.numbered(made.pendulum(72, period=10))
    data = made.write(tmp_path / "whole.ts", frames, *X264).read_bytes()
    starts = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x41\0"]
    (tmp_path / "cut.ts").write_bytes(data[starts[7] :])
    source = add_movie(tmp_path / "cut.ts")
    blender.trim(source, 21, 55)
    (first,) = made.numbers(render(range(21, 22)))
    result = run("extend", frames=50, blend="CUT")
    shown = made.numbers(render(result))
    assert shown == [12 + each for each in planned_frames(result)]
    assert shown[0] == pytest.approx(first, abs=1)


@pytest.mark.lengthy
def test_a_file_that_blender_misreads_in_a_new_way_is_found_out(tmp_path):
    """With no table of key frames every frame counts as one, which no rule of ours looks for."""
    frames = made.numbered(made.ripples(60))
    path = made.write(tmp_path / "a.mp4", frames, *X264[:2], "-g", 250, "-pix_fmt", "yuv420p")
    path.write_bytes(path.read_bytes().replace(b"stss", b"free"))
    add_movie(path)
    result = run("extend", frames=90, blend="CUT")
    assert made.numbers(render(result)) == planned_frames(result)
    assert "shows other frames" in result.vtex.record
    assert not bpy.data.images.get("a.mp4")


@pytest.mark.lengthy
def test_baked_joins_cover_what_the_runs_do_despite_a_clean_aperture(tmp_path):
    path = made.write(tmp_path / "a.mov", made.numbered(made.pendulum(48, period=12)))
    data, aperture = bytearray(path.read_bytes()), struct.pack(">8I", 140, 1, 80, 1, 0, 1, 0, 1)
    header = data.rindex(b"moov") - 4
    codec = data.index(b"avcC", header) - 4
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        box = data.index(name, header) - 4
        data[box : box + 4] = (int.from_bytes(data[box : box + 4]) + 40).to_bytes(4)
    path.write_bytes(data[:codec] + b"\0\0\0\x28clap" + aperture + data[codec:])
    assert made.read(path).shape[1:3] == (80, 140)
    add_movie(path)
    result = run("extend", frames=70, blend="MORPH", blend_frames=4)
    assert len({each.filepath for each in inside(result, "MOVIE")}) == 2
    assert not is_conformed(result)
    sides = render(result)[:, 8:, [0, -1]].astype(int)  # which the aperture would cut off
    assert np.abs(sides - made.texture(160, 96)[8:, [0, -1]]).mean(axis=(1, 2, 3)).max() < 8
