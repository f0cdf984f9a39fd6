"""OpenEXR keeps its alpha and its light."""

import shutil
import struct
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.decode import decode
from vtcore.media.encode import write_video
from vtcore.media.pixels import Colour, rgb_layout
from vtcore.media.probe import probe

# Premultiplied RGBA: opaque grey, the same grey half clear, a highlight, and a glow with no alpha.
PATCHES = np.array([(0.5, 0.5, 0.5, 1), (0.25, 0.25, 0.25, 0.5), (40, 6, -0.1, 1), (2, 0.2, 0, 0)])


def write_exr(path, picture, names="RGBA", dtype="<f2"):
    """Uncompressed scan lines, by the file format's specification."""
    height, width, _ = picture.shape
    order, box = np.argsort(list(names)), struct.pack("<4i", 0, 0, width - 1, height - 1)
    kind = struct.pack("<4i", np.dtype(dtype).itemsize // 2, 0, 1, 1)
    attributes = {
        b"channels\0chlist": b"".join(names[k].encode() + b"\0" + kind for k in order) + b"\0",
        b"compression\0compression": b"\0",
        b"dataWindow\0box2i": box,
        b"displayWindow\0box2i": box,
        b"lineOrder\0lineOrder": b"\0",
    }
    header = b"\x76\x2f\x31\x01\2\0\0\0"
    header += b"".join(k + b"\0" + struct.pack("<i", len(v)) + v for k, v in attributes.items())
    rows = [row.T[order].astype(dtype).tobytes() for row in picture]
    lines = [struct.pack("<2i", y, len(row)) + row for y, row in enumerate(rows)]
    offsets = len(header) + 1 + 8 * height + len(lines[0]) * np.arange(height, dtype="<i8")
    path.write_bytes(header + b"\0" + offsets.tobytes() + b"".join(lines))


def read_exr(path):
    picture = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return picture[..., [2, 1, 0, 3][: picture.shape[2]]]


def rendered(folder, dtype="<f2"):
    light = np.ones((20, 48, 64, 4))
    light[..., :3] = 3 * (made.pendulum(20, period=8, size=(64, 48)) / 255) ** 2.2
    light[:, 32:] = np.repeat(PATCHES, 16, axis=0)
    for number, picture in enumerate(light):
        write_exr(folder / f"in{number}.exr", picture, dtype=dtype)
    return light.astype(dtype).astype(np.float32)


@pytest.fixture(params=["bundled", "system"])
def either_ffmpeg(request, monkeypatch):
    if request.param == "system":
        monkeypatch.setenv("VTEX_FFMPEG", shutil.which("ffmpeg") or pytest.skip("it has none"))


@pytest.mark.slow
@pytest.mark.parametrize(("dtype", "tolerance"), [("<f2", 0), ("<f4", 2e-6)])
def test_untouched_frames_come_back_as_they_went_in(tmp_path, either_ffmpeg, dtype, tolerance):
    light = rendered(tmp_path, dtype)
    result = vtcore.extend(tmp_path, tmp_path / "out" / "a##.exr", frames=28, blend="cut")
    written = [read_exr(tmp_path / "out" / f"a{k:02}.exr") for k in range(28)]
    assert np.allclose(written, light[result.source_frames], rtol=tolerance, atol=0)
    assert not result.warnings


@pytest.mark.parametrize("blend", ["fade", "morph", "seam"])
def test_light_above_white_survives_a_join(tmp_path, blend):
    rendered(tmp_path)
    vtcore.loop(tmp_path, tmp_path / "out" / "a#.exr", frames=9, blend=blend, blend_frames=4)
    for path in (tmp_path / "out").iterdir():
        assert read_exr(path)[42, 8::16] == pytest.approx(PATCHES, rel=0.03, abs=0.01)


def test_light_above_white_survives_slowing(tmp_path):
    for number in range(16):
        picture = np.roll(made.texture(64, 48) / 255, number, axis=1)
        picture[32:] = np.repeat(PATCHES[:, :3], 16, axis=0)
        write_exr(tmp_path / f"in{number}.exr", picture, "RGB")
    result = vtcore.extend(tmp_path, tmp_path / "out" / "a#.exr", frames=19)
    assert result.slowed
    for path in (tmp_path / "out").iterdir():
        assert read_exr(path)[42, 8::16] == pytest.approx(PATCHES[:, :3], rel=0.03, abs=0.01)


def test_other_formats_get_straight_alpha_and_a_warning(tmp_path):
    rendered(tmp_path)
    result = vtcore.loop(tmp_path, tmp_path / "out.mkv", blend="cut")
    shown = made.read(tmp_path / "out.mkv", alpha=True)[0, 42, 8:48:16]
    expected = [(188, 188, 188, 255), (188, 188, 188, 128), (255, 255, 0, 255)]
    assert shown == pytest.approx(np.array(expected), abs=1.5)
    assert any("above 1" in each and ".exr" in each for each in result.warnings)
    vtcore.loop(tmp_path, tmp_path / "out.mp4", blend="cut")
    assert made.read(tmp_path / "out.mp4")[0, 42, 56] == pytest.approx((255, 124, 0), abs=6)


def test_a_small_copy_in_yuv_is_what_ffmpeg_makes_of_the_picture(tmp_path):
    picture = made.texture(64, 48, grain=6)
    write_exr(tmp_path / "a.exr", ((picture / 255 + 0.055) / 1.055) ** 2.4, "RGB")
    clips = probe(tmp_path / "a.exr"), probe(made.write(tmp_path / "a.mkv", picture[None]))
    layout = clips[0].layout.in_model("yuv420").resized(32, 24)
    for ours, theirs in zip(*(next(decode(clip, layout=layout)) for clip in clips), strict=True):
        assert np.abs(ours.astype(int) - theirs).mean() < 1.5


def test_footage_is_written_as_premultiplied_linear_light(tmp_path):
    frames = [(np.full((16, 16, 4), (188, 255, 0, 128), np.uint8),)]
    write_video(tmp_path / "a#.exr", frames, rgb_layout(16, 16, alpha=True), Fraction(24))
    assert read_exr(tmp_path / "a0.exr")[8, 8] == pytest.approx((0.25, 0.5, 0, 0.5), abs=0.005)


def test_the_combined_pass_of_a_layered_file_is_used(tmp_path):
    names = [f"View.{layer}.{each}" for layer in ("AO", "Combined") for each in "RGB"]
    write_exr(tmp_path / "a.exr", np.full((16, 16, 6), (0, 0, 0, 1, 1, 1)), names)
    clip = probe(tmp_path / "a.exr")
    assert next(decode(clip))[0][0, 0] == pytest.approx(clip.layout.peak)
    assert "not View.AO" in clip.warnings[0]


def test_hdr_footage_is_written_with_reference_white_at_one(tmp_path):
    layout = rgb_layout(16, 16).in_model("gbr", depth=10)
    pq = replace(layout, colour=Colour("gbr", "bt2020", "smpte2084", full_range=True))
    grey = np.tile(np.repeat(np.array([594, 769], np.uint16), 8), (16, 1))  # 203 and 1000 nits
    assert not write_video(tmp_path / "a#.exr", [(grey,) * 3], pq, Fraction(24))
    assert read_exr(tmp_path / "a0.exr")[8, [4, 12], 1] == pytest.approx((1, 4.93), rel=0.04)
