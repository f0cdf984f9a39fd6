"""Footage as people have it: every frame in its place, from any starting point."""

import socket
import sys
from fractions import Fraction

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.decode import decode_rgb
from vtcore.media.probe import probe
from vtcore.media.queries import is_mirrored
from vtcore.media.stills import read_mask

FRAMES = 40
X265 = ("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "keyint=12:log-level=none")
X264 = ("-c:v", "libx264", "-g", 12, "-bf", 2, "-pix_fmt", "yuv420p")
ENCODINGS = {
    "h264.mp4": X264,
    "h264.mkv": X264,
    "h264.ts": X264,
    "raw.h264": X264,
    "open_gop.mp4": (*X264, "-x264-params", "open-gop=1"),
    "late_start.mp4": (*X264, "-output_ts_offset", 3.3),
    "hevc.mp4": (*X265, "-pix_fmt", "yuv420p"),
    "vp9.webm": ("-c:v", "libvpx-vp9", "-g", 12, "-cpu-used", 8, "-pix_fmt", "yuv420p"),
    "av1.mkv": ("-c:v", "libaom-av1", "-g", 12, "-cpu-used", 8, "-usage", "realtime"),
    "prores.mov": ("-c:v", "prores"),
    "mpeg1.mpg": ("-c:v", "mpeg1video", "-bf", 2, "-q:v", 3),
    "mpeg1.m1v": ("-c:v", "mpeg1video", "-bf", 2, "-q:v", 3),
    "mpeg2.ts": ("-c:v", "mpeg2video", "-bf", 2, "-q:v", 3),
    "mpeg4.avi": ("-c:v", "mpeg4", "-bf", 2, "-q:v", 3),
    "mjpeg.avi": ("-c:v", "mjpeg", "-q:v", 3),
    "grey.mkv": ("-c:v", "ffv1", "-pix_fmt", "gray"),
}


@pytest.fixture(scope="module")
def frames():
    return made.numbered(made.pendulum(FRAMES, period=10))


def shown(clip, start=0, stop=None):
    return made.numbers(np.array(list(decode_rgb(clip, start, stop))))


@pytest.mark.slow
@pytest.mark.parametrize("name", ENCODINGS)
def test_every_codec_decodes_exactly_from_anywhere(tmp_path, frames, name):
    clip = probe(made.write(tmp_path / name, frames, *ENCODINGS[name], rate="30000/1001"))
    assert (clip.frames, clip.rate, clip.warnings) == (FRAMES, Fraction(30000, 1001), ())
    assert shown(clip) == list(range(FRAMES))
    for start in (11, 12, 13, 23, 37):
        assert shown(clip, start, start + 3) == [start, start + 1, start + 2]


def test_an_edit_list_hides_its_frames(tmp_path, frames):
    whole = made.write(tmp_path / "whole.mp4", frames, *X264, rate=25)
    made.ffmpeg("-ss", 0.2, "-i", whole, "-c", "copy", tmp_path / "cut.mp4")
    clip = probe(tmp_path / "cut.mp4")
    assert shown(clip) == list(range(5, FRAMES))
    assert shown(clip, 20, 22) == [25, 26]


def test_a_variable_rate_is_conformed_by_time(tmp_path, frames):
    dropped = ("-vf", "select='not(between(n,10,14))'", "-fps_mode", "vfr", *X264)
    source = made.write(tmp_path / "vfr.mp4", frames, *dropped)
    clip = probe(source)
    assert shown(clip) == [*range(10), *[9] * 5, *range(15, FRAMES)]
    assert shown(clip, 13, 17) == [9, 9, 15, 16]
    assert "variable frame rate" in vtcore.analyze(source).warnings[0]


def test_a_gif_with_uneven_delays_keeps_its_timing(tmp_path, frames):
    uneven = ("-vf", "select='not(eq(n,5))'", "-fps_mode", "vfr")
    clip = probe(made.write(tmp_path / "a.gif", frames, *uneven, rate=25))
    assert (clip.rate, clip.layout.alpha) == (25, False)
    assert shown(clip) == [0, 1, 2, 3, 4, 4, *range(6, FRAMES)]


def test_a_rotated_clip_comes_out_upright(tmp_path, frames):
    sideways = made.write(tmp_path / "sideways.mp4", np.rot90(frames, -1, (1, 2)))
    made.ffmpeg("-display_rotation", 90, "-i", sideways, "-c", "copy", tmp_path / "turned.mp4")
    result = vtcore.loop(tmp_path / "turned.mp4", tmp_path / "out.mp4", blend="cut")
    assert made.numbers(made.read(tmp_path / "out.mp4")) == result.source_frames


@pytest.mark.parametrize("dropped", ["0", "between(n,10,14)+eq(n,38)"])
def test_a_rotated_clip_decodes_exactly_from_anywhere(tmp_path, frames, dropped):
    thinned = ("-vf", f"select='not({dropped})'", "-fps_mode", "vfr", *X264)
    plain = made.write(tmp_path / "plain.mp4", frames, *thinned, rate="30000/1001")
    flipped = made.write(tmp_path / "flipped.mp4", frames[:, ::-1], *thinned, rate="30000/1001")
    made.ffmpeg("-display_vflip", "-i", flipped, "-c", "copy", tmp_path / "turned.mp4")
    expected, clip = shown(probe(plain)), probe(tmp_path / "turned.mp4")
    for start in (0, 1, 12, 15, 24, 38, 39):
        assert shown(clip, start) == expected[start:]


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_mirror_flag_is_told_from_a_turn(tmp_path, frames, degrees):
    plain, flagged = made.write(tmp_path / "plain.mp4", frames), tmp_path / "flagged.mp4"
    for flip in ([], ["-display_hflip"], ["-display_vflip"]):
        made.ffmpeg("-display_rotation", degrees, *flip, "-i", plain, "-c", "copy", flagged)
        assert is_mirrored(probe(flagged)) == bool(flip)


def test_cover_art_and_preview_tracks_are_passed_over(tmp_path, frames):
    main = made.write(tmp_path / "main.mp4", frames)
    still = made.write(tmp_path / "still.mp4", frames[:1, :64, :64])
    cover = made.write(tmp_path / "cover.png", frames[:1], "-c:v", "png")
    inputs = ("-i", cover, "-i", still, "-i", main, "-map", 0, "-map", 1, "-map", 2, "-c", "copy")
    made.ffmpeg(*inputs, "-disposition:0", "attached_pic", tmp_path / "all.mp4")
    assert shown(probe(tmp_path / "all.mp4")) == list(range(FRAMES))
    assert vtcore.analyze(tmp_path / "all.mp4").frames == FRAMES


def test_interlaced_footage_loses_its_combs(tmp_path):
    fields = made.pendulum(96, period=24)
    woven = (
        "-vf",
        "interlace=lowpass=off",
        "-flags",
        "+ildct+ilme",
        "-c:v",
        "mpeg2video",
        "-q:v",
        2,
    )
    source = made.write(tmp_path / "i.ts", fields, *woven, rate=50)
    result = vtcore.loop(source, tmp_path / "out.mkv", blend="cut")

    def combing(clip):
        return np.square(np.diff(clip.astype(float), 2, axis=1)).mean()

    assert combing(made.read(tmp_path / "out.mkv")) < 0.4 * combing(made.read(source))
    assert "deinterlaced" in result.warnings[0]


def test_a_folder_of_images_plays_in_order(tmp_path, frames):
    folder = tmp_path / "it's 100%d"
    folder.mkdir()
    for number, picture in enumerate(frames):
        cv2.imwrite(str(folder / f"f%03d {number + 1}.png"), picture[..., ::-1])
    (folder / "Thumbs.db").write_text("stray")
    result = vtcore.loop(folder, tmp_path / "out.mkv", blend="cut", fps=29.97)
    assert np.array_equal(made.read(tmp_path / "out.mkv"), frames[result.source_frames])
    assert probe(tmp_path / "out.mkv").rate == Fraction(30000, 1001)


@pytest.mark.slow
@pytest.mark.parametrize("name", ['-y é 雪\'s "a" 50%d|b.mp4', "concat:a|b.mp4", "pipe:0.mp4"])
def test_a_name_is_only_a_name(tmp_path, frames, monkeypatch, name):
    name = made.allowed(name)
    made.write(tmp_path / name, frames, sound=np.zeros(80000))
    monkeypatch.chdir(tmp_path)
    result = vtcore.loop(name, f"{name}.mov", blend="cut")
    assert made.numbers(made.read(tmp_path / f"{name}.mov")) == result.source_frames
    vtcore.loop(name, f"{name}-out/{name}.png", blend="cut")
    assert len(list((tmp_path / f"{name}-out").iterdir())) == result.frames


@pytest.mark.parametrize("name", ["clip.mp4", "clip.m3u8", "clip.png"])
@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}/a.ts\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile {url}/a.ts\n",
        "ffconcat version 1.0\nfile real.mp4\n",
    ],
)
def test_a_playlist_is_refused_without_a_connection(tmp_path, frames, name, playlist):
    made.write(tmp_path / "real.mp4", frames)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        (tmp_path / name).write_text(
            playlist.format(url=f"http://127.0.0.1:{server.getsockname()[1]}")
        )
        with pytest.raises(vtcore.VtexError, match="not a video"):
            vtcore.analyze(tmp_path / name)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("name", "pix_fmt", "paint", "paper"),
    [
        ("grey.png", "gray", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("deep.png", "gray16be", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("bits.png", "monob", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("rgb.png", "rgb24", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("palette.png", "pal8", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("opaque.png", "rgba", (255, 255, 255, 255), (0, 0, 0, 255)),
        ("white_on_clear.png", "rgba", (255, 255, 255, 255), (255, 255, 255, 0)),
        ("black_on_clear.png", "rgba", (0, 0, 0, 255), (0, 0, 0, 0)),
        ("photo.jpg", "yuvj420p", (255, 255, 255, 255), (0, 0, 0, 255)),
    ],
)
def test_masks_read_the_same_however_they_were_saved(tmp_path, name, pix_fmt, paint, paper):
    picture = np.full((1, 100, 200, 4), paper, np.uint8)
    picture[:, :, :100] = paint
    mask = read_mask(made.write(tmp_path / name, picture, "-pix_fmt", pix_fmt), (64, 48))
    assert mask.shape == (48, 64)
    assert mask[:, :30].min() > 0.98
    assert mask[:, 34:].max() < 0.02


@pytest.mark.parametrize(
    ("name", "size", "warning"),
    [
        ("cradle.gif", (150, 200), "variable frame rate"),
        ("hevc10_pq.mp4", (1080, 1920), "tone-mapped"),
        ("phone_rot90_vfr.mp4", (1024, 768), "variable frame rate"),
    ],
)
def test_real_awkward_files_loop(tmp_path, footage, name, size, warning):
    result = vtcore.loop(footage / "awkward" / name, tmp_path / "out.mp4", blend="fade")
    clip = probe(tmp_path / "out.mp4")
    assert (clip.frames, clip.layout.height, clip.layout.width) == (result.frames, *size)
    assert any(warning in each for each in result.warnings)


@pytest.mark.parametrize(("suffix", "flags"), [(".mkv", "-ildct"), (".ts", "+ildct")])
def test_a_clip_that_changes_size_midway_keeps_every_frame(tmp_path, frames, suffix, flags):
    for name, part, size in (("a", frames[:20], "160:96"), ("b", frames[20:], "320:192")):
        scan = "tff" if flags == "+ildct" else "prog"
        coding = ("-vf", f"scale={size},setfield={scan}", "-flags", flags, "-c:v", "mpeg2video")
        made.write(tmp_path / f"{name}.ts", part, *(coding if suffix == ".ts" else coding[:2]))
    (tmp_path / "list.txt").write_text("file a.ts\nfile b.ts\n")
    made.ffmpeg("-f", "concat", "-i", tmp_path / "list.txt", "-c", "copy", tmp_path / f"c{suffix}")
    numbers = shown(probe(tmp_path / f"c{suffix}"))
    # MPEG-2's own decoder drops the picture before the change.
    assert numbers[:19] + numbers[20:] == [*range(19), *range(20, FRAMES)]


@pytest.mark.parametrize("flag", [("-display_rotation", 90), ("-display_vflip",)])
@pytest.mark.parametrize("zooms", [(1, 2), (2, 1)])
def test_a_rotated_clip_that_changes_size_midway_plays_on(tmp_path, frames, flag, zooms):
    stored = np.rot90(frames, -1, (1, 2)) if 90 in flag else frames[:, ::-1]
    for name, part, zoom in zip("ab", np.split(stored, 2), zooms, strict=True):
        made.write(tmp_path / f"{name}.ts", part, "-vf", f"scale=iw*{zoom}:ih*{zoom}")
    (tmp_path / "list.txt").write_text("file a.ts\nfile b.ts\n")
    call = tmp_path / "call.mp4"
    made.ffmpeg(*flag, "-f", "concat", "-i", tmp_path / "list.txt", "-c", "copy", call)
    for start in (0, 15, 20, 30):
        pictures = np.array(list(decode_rgb(probe(call), start, size=(160, 96))))
        numbers = dict(enumerate(made.numbers(pictures), start))
        assert numbers.pop(19, 19) in (18, 19)  # ffmpeg loses it as its filters start afresh
        assert numbers == {each: each for each in range(start, FRAMES) if each != 19}


@pytest.mark.parametrize(
    ("name", "coding"),
    [("a.png", ("-f", "apng")), ("a.webp", ("-c:v", "libwebp_anim", "-lossless", 1))],
)
def test_an_animated_picture_is_a_movie(tmp_path, frames, name, coding):
    source = made.write(tmp_path / name, frames, *coding, rate=25)
    clip = probe(source)
    assert (clip.frames, clip.rate, clip.layout.alpha) == (FRAMES, 25, False)
    assert shown(clip, 13, 16) == [13, 14, 15]
    result = vtcore.loop(source, tmp_path / "out.mkv", blend="cut")
    assert made.numbers(made.read(tmp_path / "out.mkv")) == result.source_frames


@pytest.fixture
def images(tmp_path, frames):
    paths = [tmp_path / f"f{number}.png" for number in range(FRAMES)]
    for path, picture in zip(paths, frames, strict=True):
        cv2.imwrite(str(path), picture[..., ::-1])
    return paths


def test_odd_and_damaged_images_do_not_renumber_the_rest(images, frames):
    images[20].write_bytes(images[20].read_bytes()[:100])
    cv2.imwrite(str(images[30]), cv2.resize(frames[30, ..., 1], (320, 192)))
    clip = probe(images[0].parent)
    for start in (0, 20):
        numbers = dict(enumerate(shown(clip, start), start))
        assert numbers.pop(20) in (19, 21)
        assert numbers == {each: each for each in range(start, FRAMES) if each != 20}
    assert "damaged" in vtcore.analyze(images[0].parent).warnings[0]


def test_a_gap_in_a_sequence_is_named_however_it_is_given(images):
    assert not probe(images[0].parent).warnings
    images[20].unlink()
    folder = images[0].parent
    (warning,) = probe(folder).warnings
    assert "'f19.png'" in warning
    for given in (images[:20] + images[21:], *(folder / f"f{n}.png" for n in ("*", "#", "%d"))):
        assert (probe(given).frames, probe(given).warnings) == (FRAMES - 1, (warning,))


def test_loose_images_are_one_sequence_and_one_is_refused(tmp_path, images):
    result = vtcore.extend(sorted(images), tmp_path / "out.mkv", frames=50, blend="cut")
    assert made.numbers(made.read(tmp_path / "out.mkv")) == result.source_frames
    with pytest.raises(vtcore.VtexError, match="single picture; give the folder"):
        vtcore.loop(images[0])


def test_a_files_own_text_is_not_taken_for_ffmpegs_report(tmp_path, frames):
    text = "rotation of 90 [showinfo @ 0x1] n: 0 pts: 0 x fmt:gray sar:1/1 s:8x8 i:T"
    tags = ("-metadata", f"title={text}", "-metadata:s:v", f"title={text}")
    name = "a.mkv" if sys.platform == "win32" else "a\nOutput #0.mkv"
    clip = probe(made.write(tmp_path / name, frames, *X264, *tags))
    assert (clip.layout.width, clip.interlaced, clip.rotated) == (160, False, False)


def test_a_log_curve_that_ffmpeg_cannot_scale_still_decodes(tmp_path, frames):
    source = made.write(
        tmp_path / "a.mp4", frames, "-vf", "format=yuv420p,setparams=color_trc=log100"
    )
    assert shown(probe(source)) == list(range(FRAMES))
