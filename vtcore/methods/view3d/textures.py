"""The pictures that a scene's meshes wear, as files."""

import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...media.encode import write_video
from ...media.pixels import Frame, rgb_layout
from ...media.stills import write_png
from ...progress import Progress
from ...rendering.conforming import baking_rate
from ...rendering.texture import Texture
from ...vision.mixing import fitted
from .scene import LayeredScene


@dataclass(frozen=True)
class Textures:
    loop: Path
    matte: Path  # a movie if the subject's outline moves
    background: Path
    warnings: list[str]


def write_textures(
    folder: Path,
    scene: LayeredScene,
    texture: Texture,
    shown: Sequence[int],
    rate: Fraction,
    progress: Progress,
) -> Textures:
    """`shown` is the frame of the loop for each frame of the movies, and never goes back."""
    outline, background = scene.outline, scene.background
    layout, count = outline.layout, len(shown)
    height, width = (side + side % 2 for side in outline.first.shape)  # H.264 would pad it
    loop = folder / ("loop.mkv" if layout.width % 2 or layout.height % 2 else "loop.mp4")
    matte = folder / ("matte.mp4" if outline.moves else "matte.png")
    with tempfile.TemporaryFile() as spool:

        def frames() -> Generator[Frame, None, None]:
            with closing(texture.frames(progress)) as played:
                for frame, times in zip(played, np.bincount(shown), strict=True):
                    if outline.moves and times:
                        spool.write(fitted(outline.matte(frame), (height, width)).tobytes() * times)
                    yield from [frame] * times

        def mattes() -> Iterator[Frame]:
            spool.seek(0)
            while levels := spool.read(height * width):
                yield (np.frombuffer(levels, np.uint8).repeat(3).reshape(height, width, 3),)

        with closing(frames()) as pictures:
            tracked = progress.track("Encoding", pictures, count)
            warnings = write_video(
                loop, tracked, layout, baking_rate(loop, rate), progress=progress
            )
        if outline.moves:
            tracked = progress.track("Encoding the matte", mattes(), count)
            write_video(matte, tracked, rgb_layout(width, height), rate, progress=progress)
        else:
            write_png(matte, outline.steady_matte)
    # By way of ffmpeg, so that its colours are converted just as the loop's are.
    write_video(
        folder / "still#.png", [background.frame], background.layout, rate, progress=progress
    )
    return Textures(loop, matte, (folder / "still0.png").rename(folder / "backdrop.png"), warnings)
