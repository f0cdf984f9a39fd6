"""A sheet of depth, and which of its pixels another camera sees where."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...vision.filling import extended, grown, touching
from .cameras import Camera, at_shares, pixel_grid

NOTHING = np.float32(-1e30)  # the nearness of an empty pixel, behind everything
TORN_CELLS = 5  # of a grid; neighbours whose colours come from further apart lie across a seam


@dataclass(frozen=True)
class Surface:
    camera: Camera  # at the main camera's place; its picture is what the surface wears
    nearness: np.ndarray  # (h, w) float32 across that picture
    extent: np.ndarray  # (h, w) bool: where the surface is
    step: float  # the difference in nearness between neighbours that makes an edge
    # (h, w, 2) float32: how far off in that picture its colours lie, as shares of the picture.
    shifts: np.ndarray | None = None
    # (h, w) bool: where its matte may cover. The rest of `extent` is a clear rim.
    solid: np.ndarray | None = None

    def drawn(self, camera: Camera, shape: Sequence[int]) -> np.ndarray:
        """(H, W) float32: the nearness of the front-most point at each pixel, or NOTHING."""
        height, width = shape[:2]
        buffer = np.full((height + 2, width + 2), NOTHING)  # its rim catches what falls outside
        if self.extent.any():
            x, y = cv2.split(cv2.perspectiveTransform(self._points, camera.projection(shape)))
            x, y = (
                (at + 1.5).clip(0, end + 1).astype(np.int32)
                for at, end in ((x, width), (y, height))
            )
            buffer.put(y * (width + 2) + x, self._points[..., 2])
        return np.asarray(cv2.morphologyEx(buffer[1:-1, 1:-1], cv2.MORPH_CLOSE, None))

    def traced(
        self, camera: Camera, drawn: np.ndarray, box: tuple[slice, slice] = np.s_[:, :]
    ) -> np.ndarray:
        """(h, w, 2) float32: the point of its picture, 0 to 1 each way, at each pixel of `box`.

        Depth goes forwards and colour backwards, as in Shade et al. 1998, "Layered Depth Images".
        """
        found = drawn[box] > NOTHING
        nearness = drawn[box] if found.all() else extended(drawn[box], found)
        x, y = (each[box] for each in pixel_grid(drawn.shape))
        onto_rays = camera.axes @ np.linalg.inv(camera.intrinsics(drawn.shape))
        slope = cv2.perspectiveTransform(cv2.merge([x, y]), onto_rays)
        lever = cv2.transform(slope, np.c_[-camera.centre[2] * np.eye(2), camera.centre[:2]])

        def source(nearness: np.ndarray, lens: np.ndarray) -> np.ndarray:
            return np.asarray(cv2.transform(slope + lever * cv2.merge([nearness] * 2), lens[:2]))

        # Looking again undoes the rounding to pixels. In a gap that opens within the surface,
        # taking the nearer side continues the farther one's picture instead of smearing either.
        where = source(nearness, self.camera.intrinsics(self.nearness.shape))
        again = cv2.remap(self.nearness, where, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        taken = again > nearness - self.step
        if not self.extent.all():  # its gaps stay open, for the layers behind it to fill
            taken &= again < nearness + self.step
        whole = self.camera.intrinsics((1, 1)) + np.array([0, 0, 0.5])
        return self.shifted(source(np.where(taken, again, nearness), whole))

    def shifted(self, shares: np.ndarray) -> np.ndarray:
        """(h, w, 2): where in its picture the colours of these points of the surface are."""
        if self.shifts is None:
            return shares
        where = at_shares(shares, self.shifts.shape)
        moved = cv2.remap(self.shifts, where, None, cv2.INTER_NEAREST, None, cv2.BORDER_REPLICATE)
        return np.asarray(shares + moved)

    def shows(self, drawn: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """(h, w) uint8: 0 in the gaps of `drawn`, which traced to `shares`, and 255 elsewhere.

        A crack where the surface is only stretched is no gap, nor is what the main frame cuts off.
        """
        found = cv2.dilate(np.uint8(255) * (drawn > NOTHING), None)
        found = cv2.morphologyEx(found, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
        if self.solid is None:
            return np.asarray(found)
        where = at_shares(shares, self.solid.shape)

        def at(field: np.ndarray) -> np.ndarray:
            return cv2.remap(field, where, None, cv2.INTER_NEAREST, None, cv2.BORDER_REFLECT)

        # The last cell of a farther part would wear the edge of the nearer one that hid it.
        level = extended(drawn, drawn > NOTHING)
        found[at(self._nearest_around) > level + self.step] = 0
        beyond = cv2.inRange(shares, (0, 0), (1, 1)) == 0
        if beyond.any():
            # Only a part that the frame cuts is mirrored. Another's reflection would float.
            there = at(self.solid.view(np.uint8)) > 0
            found[beyond & grown(touching(there & beyond, grown(there & ~beyond, 1)), 2)] = 255
        return np.asarray(found)

    @cached_property
    def _nearest_around(self) -> np.ndarray:
        return np.asarray(cv2.dilate(self.nearness, None))

    @cached_property
    def _points(self) -> np.ndarray:
        """(1, N, 3) for `Camera.projection`, in drawing order: the rim, then from far to near."""
        points = self.camera.rays(*pixel_grid(self.nearness.shape), self.nearness.shape)
        points[..., 2] = self.nearness
        points = points[self.extent]
        order = np.argsort(points[:, 2])
        if self.solid is not None:  # or the clear rim of a near part would cut through a far one
            order = order[np.argsort(self.solid[self.extent][order], kind="stable")]
        return np.asarray(points[order][None])
