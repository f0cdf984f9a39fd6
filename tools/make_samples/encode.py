"""Write a sample as H.264 that Blender seeks exactly and that every player colours alike."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from .paint import HEIGHT, WIDTH

FPS = 24
SOUND_HZ = 48_000
TO_BT709 = (
    "scale=out_color_matrix=bt709:out_range=tv",
    "format=yuv420p",
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv",
)


@dataclass(frozen=True)
class Sample:
    """A clip to encode.

    draw : frame number to (HEIGHT, WIDTH, 3) float RGB, 0–1
    crf : x264's quality, lower being better and larger
    sound : (N,) float mono at SOUND_HZ, -1–1
    """

    draw: Callable[[int], np.ndarray]
    frames: int
    crf: int
    sound: np.ndarray | None = None


def write(sample: Sample, path: Path) -> None:
    """Encode `sample` into the MP4 file at `path`."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        partial = Path(scratch) / path.name
        args = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error"]
        # 16 bits, so that gradients are rounded once, in YUV, and band less.
        args += f"-f rawvideo -pix_fmt rgb48le -s {WIDTH}x{HEIGHT} -r {FPS} -i -".split()
        if sample.sound is not None:
            sound = Path(scratch) / "sound.raw"
            sample.sound.astype("<f4").tofile(sound)
            args += ["-f", "f32le", "-ar", str(SOUND_HZ), "-i", str(sound), "-b:a", "64k"]
        args += [
            *("-vf", ",".join(TO_BT709)),
            *("-c:v", "libx264", "-preset", "slow", "-crf", str(sample.crf)),
            # A single thread makes the bytes independent of the number of cores.
            *("-x264-params", "keyint=120:open-gop=0:aq-mode=3:threads=1"),
            *("-bitexact", "-movflags", "+faststart", str(partial)),
        ]
        with subprocess.Popen(args, stdin=subprocess.PIPE) as ffmpeg:
            assert ffmpeg.stdin is not None
            for frame in range(sample.frames):
                ffmpeg.stdin.write((sample.draw(frame).clip(0, 1) * 65535).astype("<u2").tobytes())
        if ffmpeg.returncode:
            raise subprocess.CalledProcessError(ffmpeg.returncode, args)
        partial.replace(path)
