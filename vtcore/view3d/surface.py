"""A sheet of depth, and which of its pixels another camera sees where."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from .cameras import Camera, pixel_grid
from .filling import extended


@dataclass(frozen=True)
class Surface:
    camera: Camera  # at the main camera's place; its picture is what the surface wears
    nearness: np.ndarray  # (h, w) float32 across that picture
    extent: np.ndarray  # (h, w) bool: where the surface is
    step: float  # the difference in nearness between neighbours that makes an edge

    def drawn(self, camera: Camera, shape: Sequence[int]) -> np.ndarray:
        """(H, W) float32: the nearness of the front-most point at each pixel; -inf for none."""
        rays, nearness = self._points
        x, y = np.rint(camera.project(rays, nearness, shape)).astype(np.int32).T
        inside = (x >= 0) & (x < shape[1]) & (y >= 0) & (y < shape[0])
        buffer = np.full(shape[:2], -np.inf, np.float32)
        np.maximum.at(buffer.ravel(), (y * shape[1] + x)[inside], nearness[inside])
        return np.asarray(cv2.morphologyEx(buffer, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)))

    def traced(self, camera: Camera, drawn: np.ndarray) -> np.ndarray:
        """(H, W, 2) float32: the point of its picture, 0 to 1 across and down, at each pixel.

        Depth goes forwards and colour backwards, as in Shade et al. 1998, "Layered Depth Images".
        """
        shape, found = self.nearness.shape, drawn > -1e30
        nearness = drawn if found.all() else extended(drawn, found)
        rays = camera.rays(*pixel_grid(drawn.shape), drawn.shape) @ camera.axes.T.astype(np.float32)
        slope = rays[..., :2] / np.maximum(rays[..., 2:], 1e-3)
        lever = camera.centre[:2].astype(np.float32) - slope * np.float32(camera.centre[2])
        lens = self.camera.intrinsics(shape)[:2]

        def source(nearness: np.ndarray) -> np.ndarray:
            return np.asarray(cv2.transform(slope + lever * nearness[..., None], lens))

        # Looking again undoes the rounding to pixels. In a gap that opens within the surface,
        # taking the nearer side continues the farther one's picture instead of smearing either.
        again = cv2.remap(
            self.nearness, source(nearness), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        where = source(np.where(again > nearness - self.step, again, nearness))
        return np.asarray((where + 0.5) / np.array(shape[::-1], np.float32))

    @cached_property
    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        shape = self.nearness.shape
        return self.camera.rays(*pixel_grid(shape), shape)[self.extent], self.nearness[self.extent]
