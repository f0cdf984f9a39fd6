"""Turning poses into frames, in the footage's own layout."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from ...media.colour import rgb_transform
from ...media.pixels import Frame
from ...vision.mixing import finished, fitted
from ...vision.products import product
from .learning import Model, resize_into
from .motion import Pose

_BATCH_FRAMES = 32  # the basis is read from memory once for this many


class Painter:
    def __init__(self, model: Model, excerpt: list[np.ndarray]) -> None:
        """`excerpt` holds the model's `excerpt_frames`, flat; poses with no detail need none."""
        self._model, self._excerpt = model, excerpt
        self._layout, self._small = model.layout, model.basis_layout
        self._lowest, self._highest = model.bounds.astype(np.float32)
        self._canvas, self._scratch = np.empty((2, model.layout.samples), np.float32)

    def frames(self, poses: Iterator[Pose]) -> Iterator[Frame]:
        # Always a whole batch, so that a frame is rounded the same in a result of any length.
        components = np.zeros((_BATCH_FRAMES, len(self._model.basis)), np.float32)
        while batch := list(islice(poses, _BATCH_FRAMES)):
            components[: len(batch)] = [pose.components for pose in batch]
            pictures = product(components, self._model.basis)  # Eq. 3
            yield from map(self._rounded, map(self._completed, batch, pictures))

    def picture(self, pose: Pose) -> np.ndarray:
        """(samples,) float32, premultiplied."""
        components = pose.components[None].astype(np.float32)
        return self._completed(pose, product(components, self._model.basis)[0])

    def _completed(self, pose: Pose, picture: np.ndarray) -> np.ndarray:
        """Add the mean, the detail and the gains to the sum of a pose's components."""
        layout, mean, tones = self._layout, self._model.mean, self._model.tones
        if self._small != layout:
            resize_into(layout.split(self._canvas), self._small.split(picture))
            picture = self._canvas
        _add(picture, mean, (0 if tones else 1) - pose.detail.sum())
        for index in np.flatnonzero(pose.detail):
            self._scratch[:] = self._excerpt[index]
            _add(picture, self._scratch, pose.detail[index])
        if tones:
            tones.apply(picture, layout)
        row = picture[None]  # a Gaussian swings beyond anything that was filmed
        cv2.max(row, self._lowest[None], row)
        cv2.min(row, self._highest[None], row)
        if (pose.gains != 1).any():
            picture -= mean
            if np.ptp(pose.gains):
                self._tint(layout.split(picture), pose.gains)
            else:
                picture *= np.float32(pose.gains[0])
            picture += mean
            np.clip(picture, 0, layout.peak, out=picture)
        return picture

    def _rounded(self, picture: np.ndarray) -> Frame:
        layout = self._layout
        if layout.alpha or layout.depth > 8:
            return finished(layout.split(picture), layout)
        return layout.split(cv2.convertScaleAbs(picture[None])[0])  # the same, in one pass

    def _tint(self, changes: Frame, gains: np.ndarray) -> None:
        """Scale the red, green and blue of planes that hold differences from the mean."""
        to_rgb, black = rgb_transform(self._layout)
        mixer = np.diag(np.full(4, gains[3]))
        mixer[:3, :3] = np.linalg.inv(to_rgb) * gains[:3] @ to_rgb
        # Premultiplied planes carry their black level in proportion to alpha.
        mixer[:3, 3] = (gains[3] * black - mixer[:3, :3] @ black) / self._layout.peak
        before = [plane.copy() for plane in changes]
        for plane, weights in zip(changes, mixer.tolist(), strict=False):
            plane.fill(0)
            for source, weight in zip(before, weights, strict=False):
                _add(plane, fitted(source, plane.shape), weight)


def _add(total: np.ndarray, term: np.ndarray, weight: float) -> None:
    row = total.reshape(1, -1)
    cv2.scaleAdd(term.reshape(1, -1), float(weight), row, row)
