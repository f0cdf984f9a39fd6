"""What we write keeps the picture's frames, rate, shape, colour, depth and alpha."""

import re
from fractions import Fraction

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.probe import probe

PATCHES = np.array([(200, 40, 40), (40, 180, 60), (50, 60, 210), (235, 235, 235), (18, 18, 18)])
LEVELS = 3


def chart():
    clip = made.pendulum(24, period=8)
    clip[:, 64:] = np.repeat(PATCHES, 32, axis=0)
    return clip


def patches(path):
    return made.read(path)[:, 76:84].reshape(-1, 5, 32, 3)[:, :, 12:20].mean(axis=(0, 2))


def first_file(path):
    return path.with_name(f"{path.stem}_0000.png") if path.suffix == ".png" else path


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    frames = made.numbered(made.pendulum(40, period=10))
    return made.write(tmp_path_factory.mktemp("clips") / "n.mp4", frames, rate="30000/1001")


@pytest.mark.parametrize(
    ("suffix", "codec"), [(".mp4", "h264"), (".mov", "prores"), (".webm", "vp9"), (".mkv", "ffv1")]
)
def test_each_format_holds_the_planned_frames_at_the_exact_rate(tmp_path, numbered, suffix, codec):
    out = tmp_path / f"out{suffix}"
    result = vtcore.extend(numbered, out, frames=70, blend="cut")
    assert made.numbers(made.read(out)) == result.source_frames
    assert (probe(out).codec, probe(out).rate) == (codec, Fraction(30000, 1001))


def test_mp4_is_what_browsers_play(tmp_path):
    source = made.write(tmp_path / "rgb.mkv", chart())
    vtcore.loop(source, tmp_path / "out.mp4", blend="cut")
    data = (tmp_path / "out.mp4").read_bytes()
    assert "yuv420p(tv, bt709" in made.describe(tmp_path / "out.mp4")
    assert data.index(b"moov") < data.index(b"mdat")
    assert b"crf=18.0" in data


def test_mkv_is_lossless(tmp_path, numbered):
    result = vtcore.loop(numbered, tmp_path / "out.mkv", blend="cut")
    assert np.array_equal(
        made.read(tmp_path / "out.mkv"), made.read(numbered)[result.source_frames]
    )


def test_gif_loops_for_ever_in_the_right_time(tmp_path, numbered):
    result = vtcore.loop(numbered, tmp_path / "out.gif", frames=60, blend="cut")
    shown = made.read(tmp_path / "out.gif")
    assert b"NETSCAPE2.0\x03\x01\x00\x00" in (tmp_path / "out.gif").read_bytes()
    assert "Duration: 00:00:02.00" in made.describe(tmp_path / "out.gif")
    assert np.abs(shown.astype(int) - made.read(numbered)[result.source_frames]).mean() < 5


def test_a_shorter_png_series_replaces_all_of_a_longer_one(tmp_path, numbered):
    vtcore.loop(numbered, tmp_path / "a###.png", frames=30, blend="cut")
    (tmp_path / "a_notes.png").touch()
    result = vtcore.loop(numbered, tmp_path / "a###.png", frames=20, blend="cut", overwrite=True)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == [*(f"a{frame:03}.png" for frame in range(20)), "a_notes.png"]
    assert made.numbers(made.read(tmp_path / "a019.png")) == result.source_frames[19:]


@pytest.mark.slow
@pytest.mark.parametrize("levels", ["tv", "pc"])
@pytest.mark.parametrize("matrix", ["bt709", "smpte170m"])
def test_colour_survives_every_format(tmp_path, matrix, levels):
    convert = f"scale=out_color_matrix={matrix}:out_range={levels},format=yuv420p"
    source = made.write(tmp_path / "in.mp4", chart(), "-vf", convert, "-crf", 8)
    for suffix in (".mp4", ".mov", ".webm", ".mkv", ".png"):
        out = tmp_path / f"out{suffix}"
        vtcore.loop(source, out, blend="fade")
        assert np.abs(patches(first_file(out)) - PATCHES).max() <= LEVELS, suffix
        assert suffix == ".png" or re.search(
            rf"\((tv|pc), {matrix.replace('smpte170m', '(smpte170m|bt470bg)')}", made.describe(out)
        )


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".webm", ".mkv"])
def test_odd_sizes_and_wide_pixels_are_kept(tmp_path, suffix):
    odd = ("-vf", "setsar=4/3,format=yuv420p", "-c:v", "ffv1")
    source = made.write(tmp_path / "in.mkv", made.pendulum(24, period=8, size=(101, 67)), *odd)
    result = vtcore.loop(source, tmp_path / f"out{suffix}", blend="seam")
    layout = probe(tmp_path / f"out{suffix}").layout
    assert layout.pixel_aspect == pytest.approx(4 / 3, abs=0.01)
    assert (layout.width, layout.height) == ((102, 68) if suffix == ".mp4" else (101, 67))
    assert any("even size" in each for each in result.warnings) == (suffix == ".mp4")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".webm", ".mkv", ".gif", ".png"])
def test_hdr_is_kept_or_else_tone_mapped_with_a_warning(tmp_path, suffix):
    to_pq = (
        "setparams=color_primaries=bt709:color_trc=bt709,format=gbrp16le,"
        "zscale=t=smpte2084:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p10le"
    )
    source = made.write(tmp_path / "in.mkv", chart(), "-vf", to_pq, "-c:v", "ffv1")
    out = tmp_path / f"out{suffix}"
    result = vtcore.loop(source, out, blend="fade")
    layout, kept = probe(first_file(out)).layout, suffix in (".mov", ".webm", ".mkv")
    assert any("tone-mapped" in each for each in result.warnings) != kept
    if kept:
        assert (layout.depth, layout.colour) == (10, probe(source).layout.colour)
    else:  # the curve compresses highlights, and leaves the rest much as it was
        assert not layout.colour.is_hdr
        assert np.abs(patches(first_file(out)) - PATCHES).max() < 45


ALPHA = {
    "in.mov": ("-c:v", "prores_ks", "-profile:v", "4444", "-pix_fmt", "yuva444p10le"),
    "in.webm": ("-c:v", "libvpx-vp9", "-lossless", 1, "-cpu-used", 8, "-pix_fmt", "yuva420p"),
    "in.mkv": ("-c:v", "png"),
}


@pytest.mark.parametrize(
    ("name", "suffix", "blend"),
    [
        ("in.mov", ".mov", "fade"),
        ("in.webm", ".webm", "fade"),
        ("in.mkv", ".mkv", "fade"),
        ("in.mkv", ".mkv", "morph"),
    ],
)
def test_alpha_survives_a_blend_with_no_dark_fringe(tmp_path, name, suffix, blend):
    clip = np.zeros((24, 64, 128, 4), np.uint8)  # a white square crosses clear black, once
    for frame, picture in enumerate(clip):
        picture[16:48, 4 * frame : 4 * frame + 24] = 255
    source, out = made.write(tmp_path / name, clip, *ALPHA[name]), tmp_path / f"out{suffix}"
    result = vtcore.loop(source, out, blend=blend, blend_frames=6, frames=14)
    shown = made.read(out, *["-c:v", "libvpx-vp9"] * (suffix == ".webm"), alpha=True)
    assert result.joins[0]["blend"] == blend
    assert (shown[..., 3] < 5).mean() > 0.6
    assert ((shown[..., 3] > 40) & (shown[..., 3] < 215)).any()
    assert np.quantile(shown[..., :3][shown[..., 3] > 40], 0.01) > 225


def test_a_format_without_alpha_shows_black_and_says_so(tmp_path):
    clip = np.full((12, 32, 32, 4), (250, 0, 0, 0), np.uint8)
    clip[:, :, 16:, 3] = 255
    source = made.write(tmp_path / "in.mkv", clip)
    result = vtcore.loop(source, tmp_path / "out.mp4", blend="cut")
    shown = made.read(tmp_path / "out.mp4")
    assert shown[:, :, :12].max() < 6
    assert shown[:, :, 20:, 0].min() > 240
    assert any("no alpha" in each for each in result.warnings)
