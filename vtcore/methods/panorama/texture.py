"""A planned panorama, which can be rendered as one picture or as layers."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...media.encode import write_video
from ...media.pixels import Frame, Layout
from ...media.stills import write_png
from ...progress import SILENT, Progress
from ...rendering.conforming import baking_rate
from .composite import Loop, cell_box, render_loops
from .scene import Scene, frames_in_view, picture_layout
from .seams import solve_seams


@dataclass(frozen=True)
class Region:
    cells: np.ndarray  # (H, W) bool, in work cells
    frames: int  # the length of its own loop
    beat: int  # as a Rhythm's


@dataclass(frozen=True)
class PanoramicTexture:
    """Seams are found only on rendering, since they depend on the lengths."""

    scene: Scene
    moving: np.ndarray  # (H, W) bool, in work cells, with what was seen too briefly
    regions: Sequence[Region]
    shared_frames: int
    seed: int

    @property
    def layout(self) -> Layout:
        canvas = self.scene.canvas
        return picture_layout(self.scene.clip).resized(canvas.width, canvas.height)

    def box(self, region: Region) -> list[int]:
        """Left, top, right and bottom, in pixels."""
        rows, columns = cell_box(region.cells)
        edges = columns.start, rows.start, columns.stop, rows.stop
        return [edge * self.scene.canvas.work for edge in edges]

    def frames(self, progress: Progress = SILENT) -> Generator[Frame, None, None]:
        """Solve now, for one length in all regions, and return the whole picture's frames."""
        loops = self._loops([self.shared_frames] * len(self.regions), progress)

        def composed() -> Generator[Frame, None, None]:
            picture, alphas = self.scene.still.copy(), [cv2.merge([x.alpha] * 3) for x in loops]
            for t in range(self.shared_frames):
                picture[:] = self.scene.still
                for loop, alpha in zip(loops, alphas, strict=True):
                    picture[loop.rows, loop.columns] += loop.difference(t) * alpha
                yield (self._quantized(picture),)

        return composed()

    def write_still(self, path: Path) -> None:
        write_png(path, self._quantized(self.scene.still))

    def write_mask(self, path: Path) -> None:
        cell = self.scene.canvas.work
        write_png(path, np.kron(self.moving, np.full((cell, cell), 255)).astype(np.uint8))

    def write_layers(
        self, folder: Path, progress: Progress = SILENT, *, suffix: str = ".mkv"
    ) -> dict[str, Any]:
        """Write the still, the mask and a movie with straight alpha for each region, of its length.

        Returns {"still": path, "mask": path, "layers": [{"path", "box", "frames"}, ...]}, with
        paths as text. On failure, what it wrote is removed.
        """
        loops = self._loops([region.frames for region in self.regions], progress)
        still, mask = folder / "still.png", folder / "mask.png"
        movies = [folder / f"region_{k + 1}{suffix}" for k in range(len(loops))]
        written = []
        try:
            for path, write in ((still, self.write_still), (mask, self.write_mask)):
                write(path)
                written.append(path)
            for path, loop in zip(movies, loops, strict=True):
                self._write_layer(path, loop, progress)
                written.append(path)
        except BaseException:
            for path in written:
                path.unlink(missing_ok=True)
            raise
        layers = [
            {"path": str(path), "box": self.box(region), "frames": region.frames}
            for path, region in zip(movies, self.regions, strict=True)
        ]
        return {"still": str(still), "mask": str(mask), "layers": layers}

    def _write_layer(self, path: Path, loop: Loop, progress: Progress) -> None:
        count, height, width, _ = loop.differences.shape
        layout = self.layout.in_model("rgb", depth=self.layout.depth, alpha=True)
        # The feathering is in the colours, so that a layer over the still is the whole picture.
        still, alpha = self.scene.still[loop.rows, loop.columns], loop.alpha[..., None]
        frames = (
            (self._quantized(cv2.merge([still + loop.difference(t) * alpha, np.ceil(alpha)])),)
            for t in progress.track("Rendering", range(count), count)
        )
        rate = baking_rate(path, self.scene.clip.rate)
        write_video(path, frames, layout.resized(width, height), rate, progress=progress)

    def _loops(self, lengths: Sequence[int], progress: Progress) -> list[Loop]:
        scene, in_view = self.scene, frames_in_view(self.scene.canvas)
        solve = partial(solve_seams, scene.levels, seed=self.seed, progress=progress)
        solutions = (
            solve(region.cells, in_view, frames, beat=region.beat)
            for region, frames in zip(self.regions, lengths, strict=True)
        )
        return render_loops(scene, solutions, progress)

    def _quantized(self, picture: np.ndarray) -> np.ndarray:
        depth = cv2.CV_8U if self.layout.depth == 8 else cv2.CV_16U
        return np.asarray(cv2.addWeighted(picture, self.layout.peak, picture, 0, 0, dtype=depth))
