"""Made clips with known answers, written and read by ffmpeg alone, not by the code under test."""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import psutil

from vtcore.media.ffmpeg import executable

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "samples"
BT709 = "scale=out_color_matrix=bt709,setparams=color_primaries=bt709:color_trc=bt709"
H264 = ("-vf", BT709, "-c:v", "libx264", "-preset", "veryfast", "-crf", "12", "-pix_fmt", "yuv420p")


def ffmpeg(*arguments, data=None):
    command = [executable(), "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=data or b"", stdout=subprocess.PIPE, check=True).stdout


def describe(path):
    """What `ffmpeg -i` says of a file."""
    command = [executable(), "-hide_banner", "-i", f"file:{path}"]
    return subprocess.run(command, capture_output=True, check=False).stderr.decode(errors="replace")


def write(path, frames, *options, rate=24, sound=None):
    """(T, H, W, 3 or 4) uint8 RGB(A). By default .mkv is lossless, and the rest H.264.

    `sound` is (N,) float at 48 kHz.
    """
    frames = np.asarray(frames, np.uint8)
    _, height, width, channels = frames.shape
    inputs = ["-f", "rawvideo", "-pix_fmt", "rgb24" if channels == 3 else "rgba"]
    inputs += ["-s", f"{width}x{height}", "-framerate", rate, "-i", "-"]
    lossless = Path(path).suffix == ".mkv"
    if sound is not None:
        raw = Path(path).with_suffix(".f32")
        np.asarray(sound, "<f4").tofile(raw)
        inputs += ["-f", "f32le", "-ar", 48000, "-i", raw, *["-c:a", "pcm_s24le"] * lossless]
    options = options or (("-c:v", "ffv1") if lossless else H264)
    ffmpeg(*inputs, *options, f"file:{path}", data=frames.tobytes())
    return Path(path)


def read(path, *options, alpha=False):
    """(T, H, W, 3 or 4) uint8: every frame that ffmpeg decodes."""
    source = (*options, "-i", f"file:{path}", "-map", "0:v:0")
    first = ffmpeg(
        *source, "-frames:v", 1, "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "rawvideo", "-"
    )
    width, height = map(int, re.match(rb"P6\s(\d+) (\d+)", first).groups())
    exact = ("-sws_flags", "bicubic+accurate_rnd+full_chroma_int", "-fps_mode", "passthrough")
    raw = ffmpeg(*source, *exact, "-pix_fmt", "rgba" if alpha else "rgb24", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, height, width, 3 + alpha)


def read_sound(path):
    """(N,) float32 of the first channel, at the file's own rate."""
    raw = ffmpeg("-i", f"file:{path}", "-map", "0:a:0", "-af", "pan=mono|c0=c0", "-f", "f32le", "-")
    return np.frombuffer(raw, "<f4")


def command(*arguments):
    return [sys.executable, "-m", "vtcore", *map(str, arguments)]


def environment():
    path = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(path)}


def still_running(processes):
    """Those of psutil's processes that have not ended after a generous wait."""

    def runs(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            # An orphan that has ended stays listed where nothing reaps it, as in some containers.
            return process.is_running() and not (psutil.POSIX and process.status() == "zombie")

    deadline = time.monotonic() + 60
    while (processes := list(filter(runs, processes))) and time.monotonic() < deadline:
        time.sleep(0.05)
    return processes


def vtex(*arguments, **options):
    """Run the command line in a process of its own."""
    return subprocess.run(
        command(*arguments),
        env=environment(),
        capture_output=True,
        text=True,
        check=False,
        **options,
    )


def allowed(name):
    """The file name, but for any characters that this system forbids."""
    return re.sub(r'[<>:"|?*]', "_", name) if sys.platform == "win32" else name


def texture(width, height, seed=0, grain=2.0):
    """(H, W, 3) uint8 of smooth random colour, with features about `grain` pixels across."""
    noise = np.random.default_rng(seed).normal(size=(height, width, 3)).astype(np.float32)
    noise = cv2.GaussianBlur(noise + noise[..., :1], (0, 0), grain)
    return np.clip(120 + 30 * noise / noise.std(), 0, 255).astype(np.uint8)


def draw_swing(picture, pivot_x, angle, colour=(250, 220, 60)):
    length = 0.7 * picture.shape[0]
    bob = (round(16 * (pivot_x + length * np.sin(angle))), round(16 * (4 + length * np.cos(angle))))
    cv2.line(picture, (round(16 * pivot_x), 64), bob, (20, 20, 20), 2, cv2.LINE_AA, 4)
    cv2.circle(picture, bob, round(1.5 * picture.shape[0]), colour, -1, cv2.LINE_AA, 4)


def pendulum(frames, *, period, intruder_from=None, amplitude=0.5, size=(160, 96)):
    """(T, H, W, 3). `amplitude`, in radians, is one value or one per frame."""
    clip = np.repeat(texture(*size)[None], frames, axis=0)
    angles = amplitude * np.sin(2 * np.pi * np.arange(frames) / period)
    for frame, (picture, angle) in enumerate(zip(clip, angles, strict=True)):
        draw_swing(picture, size[0] / 2, angle)
        if intruder_from is not None and frame >= intruder_from:
            picture[10:60, : 2 * (frame - intruder_from + 1)] = (230, 30, 40)
    return clip


def ripples(frames, size=(160, 96), seed=0, memory=0.93):
    """(T, H, W, 3) like water: it changes smoothly, everywhere, and never repeats."""
    state = texture(*size, seed).astype(np.float32) - 120
    clip = []
    for frame in range(frames):
        push = texture(*size, seed + 1 + frame).astype(np.float32) - 120
        state = memory * np.roll(state, 1, axis=1) + np.sqrt(1 - memory**2) * push
        clip.append(np.clip(state + 120, 0, 255))
    return np.array(clip, np.uint8)


_BITS = 10


def numbered(frames):
    """A copy with each frame's number as black and white blocks along the top, 8 pixels high."""
    clip = np.array(frames)
    side = clip.shape[2] // _BITS
    for number, picture in enumerate(clip):
        for bit in range(_BITS):
            picture[:8, bit * side : (bit + 1) * side, :3] = 255 * (number >> bit & 1)
    return clip


def numbers(frames):
    """Read back what `numbered` wrote."""
    side = frames.shape[2] // _BITS
    bits = frames[:, 4, side // 2 :: side, 1][:, :_BITS] > 127
    return (bits @ (1 << np.arange(_BITS))).tolist()


def view(scene, x, y=0.0, size=(160, 96)):
    """The part of a larger picture whose corner is at a fractional (x, y)."""
    motion = np.float32([[1, 0, -x], [0, 1, -y]])
    return cv2.warpAffine(
        scene, motion, size, flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT
    )


def pan(frames, speed=1.5, seed=0):
    """(T, 96, 160, 3) from a camera that turns by `speed` pixels a frame."""
    scene = texture(170 + int(speed * frames), 96, seed)
    return np.array([view(scene, speed * frame) for frame in range(frames)])


def with_ball(clip, xs, y=48):
    """A copy with a red ball at each x."""
    clip = np.array(clip)
    for picture, x in zip(clip, xs, strict=True):
        cv2.circle(picture, (round(16 * x), 16 * y), 16 * 9, (250, 20, 20), -1, cv2.LINE_AA, 4)
    return clip


def ball(clip):
    """(T,) each: the x of `with_ball`'s ball, and its area in pixels."""
    red = np.clip((clip[..., 0].astype(float) - clip[..., 1] - 110) / 100, 0, 1).sum(axis=1)
    return red @ np.arange(clip.shape[2]) / np.maximum(red.sum(axis=1), 1), red.sum(axis=1)
