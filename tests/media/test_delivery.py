"""Where loops go: web pages, live visuals, other editors and game engines."""

import struct
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media import picture_stream
from vtcore.media.encode import Encoding, write_video
from vtcore.media.flipbook import Flipbook
from vtcore.media.formats import CODECS
from vtcore.media.pixels import rgb_layout
from vtcore.media.probe import probe
from vtcore.options.common import OutputOptions

COLOURS = np.array([(200, 40, 40, 255), (40, 180, 60, 255), (50, 60, 210, 128), (0, 0, 0, 0)])
TAGS = {  # as ffmpeg describes each
    "h264": "h264",
    "av1": "av1",
    "vp9": "vp9",
    "hap": "Hap5",
    "hap_q": "HapY",
    "prores": "ap4h",
    "prores_proxy": "apco",
    "prores_lt": "apcs",
    "prores_422": "apcn",
    "prores_hq": "apch",
    "prores_4444": "ap4h",
    "prores_4444_xq": "ap4x",
    "dnxhr_lb": "DNXHR LB",
    "dnxhr_sq": "DNXHR SQ",
    "dnxhr_hq": "DNXHR HQ)",
    "dnxhr_hqx": "DNXHR HQX",
    "dnxhr_444": "DNXHR 444",
}
WITH_ALPHA = ("vp9", "hap", "prores", "prores_4444", "prores_4444_xq")


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    frames = made.numbered(made.pendulum(40, period=10))
    return made.write(tmp_path_factory.mktemp("clips") / "n.mkv", frames, rate="30000/1001")


def write_chart(path, codec="auto", rate=25):
    picture = np.tile(np.repeat(COLOURS, 65, axis=0)[:257].astype(np.uint8), (121, 1, 1))
    layout, encoding = rgb_layout(257, 121, alpha=True), Encoding(codec)
    frames = [(np.roll(picture, k, axis=1),) for k in range(3)]
    return write_video(path, frames, layout, Fraction(rate), encoding=encoding)


def cells(path, columns, rows):
    atlas = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    atlas = atlas[..., [2, 1, 0, 3][: atlas.shape[2]]]
    return np.array([each for row in np.vsplit(atlas, rows) for each in np.hsplit(row, columns)])


def test_the_option_offers_every_codec():
    (codec,) = (each for each in OutputOptions.declared() if each.name == "codec")
    assert list(codec.kind.items) == ["auto", *CODECS] == ["auto", *TAGS]


@pytest.mark.slow
@pytest.mark.parametrize(("codec", "suffix"), [(c, s) for c in CODECS for s in CODECS[c]])
def test_each_codec_keeps_colour_and_keeps_alpha_or_says_so(tmp_path, codec, suffix):
    warnings = write_chart(path := tmp_path / f"a{suffix}", codec)
    assert TAGS[codec] in made.describe(path)
    shown = made.read(path, *["-c:v", "libvpx-vp9"] * (codec == "vp9"), alpha=True)
    assert any("no alpha" in each for each in warnings) == (codec not in WITH_ALPHA)
    assert any("edge was repeated" in each for each in warnings) == (shown.shape[2] > 257)
    over_black = np.c_[COLOURS[:, :3] * COLOURS[:, 3:] / 255, [255] * 4]
    expected = COLOURS if codec in WITH_ALPHA else over_black
    assert len(shown) == 3
    assert shown[0, 60, 32::65] == pytest.approx(expected, abs=5)
    assert shown[0, 60, 32::65, 3] == pytest.approx(expected[:, 3], abs=1)


@pytest.mark.parametrize(("codec", "alpha"), [("hap", False), ("hap", True), ("hap_q", False)])
def test_hap_without_ffmpegs_encoder_is_as_true(tmp_path, monkeypatch, codec, alpha):
    pictures = np.array([made.texture(64, 48, seed) for seed in range(3)])
    pictures[:, :8] = [[[(0, 0, 0)]], [[(255, 255, 255)]], [[(255, 0, 30)]]]
    pictures = np.concatenate([pictures, pictures[..., :1][..., :alpha]], axis=3)
    layout = replace(rgb_layout(64, 48, alpha=alpha), pixel_aspect=Fraction(4, 3))

    def error(path):
        write_video(path, zip(pictures), layout, Fraction(30000, 1001), encoding=Encoding(codec))
        clip = probe(path)
        assert (clip.frames, clip.rate, clip.codec) == (3, Fraction(30000, 1001), "hap")
        assert clip.layout.pixel_aspect == pytest.approx(4 / 3, abs=0.01)
        return np.sqrt(np.square(made.read(path, alpha=alpha) - pictures.astype(float)).mean())

    # The ffmpeg bundled for Windows has none, so there the bound is all that is left to go by.
    theirs = error(tmp_path / "theirs.mov")
    monkeypatch.setattr(picture_stream, "offers", lambda *_: False)
    assert error(tmp_path / "ours.mov") < min(1.2 * theirs, 6)


def test_a_codec_reaches_the_file_from_the_shell(tmp_path, numbered):
    made.vtex("loop", numbered, "-o", tmp_path / "a.mov", "--codec", "hap", "--blend", "cut")
    assert "Hap1" in made.describe(tmp_path / "a.mov")
    assert probe(tmp_path / "a.mov").rate == Fraction(30000, 1001)
    made.vtex("loop", numbered, "-o", tmp_path / "a.webp", "--frames", 24, "--blend", "cut")
    assert (tmp_path / "a.webp").read_bytes().count(b"ANMF") == 24


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.mp4", {"codec": "hap"}, "end it in .mov"),
        ("a.mov", {"codec": "dnxhr_hq"}, "at least 256x120"),
        ("a.gif", {"flipbook": "4x4"}, "in .png"),
        ("a.png", {"flipbook": (4, 4), "frames": 30}, "16 frames, not 30; use 6x5"),
        ("a.png", {"flipbook": "128x1"}, "20480x96.* frames of 128x76 would fit"),
    ],
)
def test_what_cannot_be_written_is_refused_before_any_work(
    tmp_path, numbered, name, options, words
):
    with pytest.raises(vtcore.VtexError, match=words):
        vtcore.loop(numbered, tmp_path / name, progress=pytest.fail, **options)


def test_a_refusal_by_the_encoder_is_not_blamed_on_the_disk(tmp_path):
    frames = [(np.zeros((16, 16, 3), np.uint8),)]
    with pytest.raises(vtcore.VtexError, match="another format") as refusal:
        write_video(tmp_path / "a.mov", frames, rgb_layout(16, 16), Fraction(0))
    assert "space" not in str(refusal.value)


def test_webp_loops_for_ever_in_the_right_time(tmp_path, numbered):
    result = vtcore.loop(numbered, tmp_path / "a.webp", frames=60, blend="cut")
    head, *frames = (tmp_path / "a.webp").read_bytes().split(b"ANMF")
    assert struct.unpack_from("<H", head, head.index(b"ANIM") + 12) == (0,)
    milliseconds = sum(int.from_bytes(each[16:19], "little") for each in frames)
    assert milliseconds == pytest.approx(2002, abs=2)
    assert made.numbers(made.read(tmp_path / "a.webp")) == result.source_frames


def test_webp_keeps_colour_and_alpha(tmp_path):
    assert not write_chart(tmp_path / "a.webp")
    shown = made.read(tmp_path / "a.webp", alpha=True)[2, 60, 32::65]
    assert shown[:3] == pytest.approx(COLOURS[:3], abs=5)
    assert shown[3, 3] == 0
    assert "frames were dropped" in write_chart(tmp_path / "b.webp", rate=120)[0]


def test_a_loop_with_no_length_fills_its_flipbook(tmp_path, numbered):
    result = vtcore.loop(numbered, tmp_path / "50%d.png", flipbook="5x4", blend="cut")
    assert [each.name for each in tmp_path.iterdir()] == ["50%d.png"]
    assert result.frames == 20
    assert np.array_equal(
        cells(tmp_path / "50%d.png", 5, 4), made.read(numbered)[result.source_frames]
    )


def test_a_flipbook_is_made_from_the_shell(tmp_path, numbered):
    path = tmp_path / "a.png"
    said = made.vtex("loop", numbered, "-o", path, "--flipbook", "5x4", "--blend", "cut").stdout
    assert said.startswith(f"Wrote {path}: ")
    assert cells(path, 5, 4).shape == (20, 96, 160, 3)


def test_a_scaled_flipbook_has_clean_edges_and_clear_spare_cells(tmp_path):
    picture = np.zeros((60, 60, 4), np.uint8)
    picture[13:44, 13:44] = 255
    layout, encoding = rgb_layout(60, 60, alpha=True), Encoding(flipbook=Flipbook(2, 2, side=32))
    path = tmp_path / "a.png"
    warnings = write_video(path, [(picture,)] * 3, layout, Fraction(24), encoding=encoding)
    atlas = cells(path, 2, 2)
    assert atlas.shape == (4, 16, 16, 4)
    assert atlas[..., :3][atlas[..., 3] > 20].min() > 245
    assert not atlas[3, ..., 3].any()
    assert "first 3 of" in warnings[0]


def test_a_sprite_is_cropped_to_its_subject(tmp_path):
    clip = np.zeros((60, 96, 160, 4), np.uint8)
    for frame, picture in enumerate(clip):
        turn = frame * np.pi / 10
        centre = round(80 + 40 * np.cos(turn)), round(48 + 25 * np.sin(turn))
        cv2.circle(picture, centre, 8, (250, 200, 40, 255), -1)
    source = made.write(tmp_path / "in.mkv", clip)
    vtcore.sprite(source, tmp_path / "a.png", flipbook="4x4", blend="cut")
    cover = cells(tmp_path / "a.png", 4, 4)[..., 3] / 255
    assert max(cover.shape[1:]) < 32
    assert cover.sum(axis=(1, 2)) == pytest.approx(clip[0, ..., 3].sum() / 255, rel=0.1)
    assert not cover[:, [0, -1]].any()


def sprite_cells(tmp_path, alphas):
    """(4, h, w) bool: the cells of a cropped flipbook of four white (60, 80) shapes."""
    frames = [(np.dstack([np.uint8(255 * each)] * 4),) for each in alphas]
    layout, encoding = rgb_layout(80, 60, alpha=True), Encoding(flipbook=Flipbook(2, 2, crop=True))
    write_video(tmp_path / "a.png", frames, layout, Fraction(25), encoding=encoding)
    return cells(tmp_path / "a.png", 2, 2)[..., 3] > 127


def test_a_sprite_that_acts_on_the_spot_keeps_its_feet_still_in_a_flipbook(tmp_path):
    alphas = np.zeros((4, 60, 80), bool)
    alphas[:, 10:50, 20:30] = True
    for k, alpha in enumerate(alphas):
        alpha[15:21, 30 : 30 + 10 * k] = True  # an arm reaches out
    shown = sprite_cells(tmp_path, alphas)
    assert shown.shape == (4, 44, 44)
    assert shown[0, 20:].any()
    assert (shown[:, 20:] == shown[0, 20:]).all()


def test_a_portraits_cut_edge_does_not_bob_in_a_flipbook(tmp_path):
    alphas = np.zeros((4, 60, 80), bool)
    for k, alpha in enumerate(alphas):
        alpha[10 + 4 * k : 30 + 4 * k, 10 * k + 5 : 10 * k + 35] = True
        alpha[30:, 10 * k + 18 : 10 * k + 22] = True
    shown = sprite_cells(tmp_path, alphas)
    assert shown.shape[2] == 34
    assert shown[:, -3].any(axis=1).all()
