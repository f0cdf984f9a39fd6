"""Finding the subject in one picture, and cutting it out."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...vision import matting
from ...vision.mixing import fitted

Box = tuple[int, int, int, int]  # left, top, right, bottom; the last two are excluded

_COARSE_SIDE = 160
_MIN_CELLS = 6  # a smaller blob is noise
_LIGHT_STEP = 0.5  # levels of mean brightness
_LIGHT_FRAMES = 30
_LOOSE_PART = 0.05  # of the largest piece; anything lighter that does not touch it is a speck
_MEAN = np.full((1, 3), 1 / 3)


@dataclass(frozen=True)
class Background:
    """What the subject is told apart from, and what to look for."""

    method: str  # "plate", "screen" or "alpha"
    plate: np.ndarray  # (H, W, 3) uint8 RGB; one flat colour for a screen, and black for alpha
    noise: float = matting.NOISE
    area: float = 0.0  # the share of the frame that the subject's blob usually takes, if known
    contrast: float = 0.0  # its usual distance from the background, in levels


@dataclass(frozen=True)
class Blob:
    box: Box
    area: float  # as a share of the frame
    contrast: float


class Keyer:
    """Works on (H, W, 3) uint8 pictures of `size` (W, H), or on RGBA ones for the alpha method."""

    def __init__(
        self, background: Background, size: tuple[int, int], mask: np.ndarray | None = None
    ) -> None:
        self.background, self.size = background, size
        self.plate = fitted(background.plate, size[::-1])
        self._screen = background.plate[0, 0].astype(np.float32)
        self._edge = matting.edge_width(*size)
        cell = max(round(max(size) / _COARSE_SIDE), 1)
        self._coarse = max(size[1] // cell, 1), max(size[0] // cell, 1)
        self._mask = None if mask is None else (fitted(mask, self._coarse) > 0.5).astype(np.uint8)
        self._small_plate = self._lit_plate = fitted(self.plate, self._coarse)
        self._gain = np.ones((1, 1, 3), np.float32)
        self._level, self._frames_lit = np.full(4, np.inf), 0

    def find(self, picture: np.ndarray, near: Box | None = None) -> Blob | None:
        """The blob most like the subject, favouring one that overlaps where it was last."""
        difference = self.difference(picture)
        least = max(2 * self.background.noise, 0.2 * self.background.contrast)
        changed = cv2.threshold(difference, least, 1, cv2.THRESH_BINARY)[1]
        joined = cv2.dilate(changed, None)
        outlines = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        across, down = self.size[0] / self._coarse[1], self.size[1] / self._coarse[0]
        margin = 2 * self._edge
        blobs = []
        for left, top, width, height in map(cv2.boundingRect, outlines):
            window = np.s_[top : top + height, left : left + width]
            if (cells := cv2.countNonZero(changed[window])) >= _MIN_CELLS:
                box = (
                    max(int(left * across) - margin, 0),
                    max(int(top * down) - margin, 0),
                    min(int((left + width) * across) + margin, self.size[0]),
                    min(int((top + height) * down) + margin, self.size[1]),
                )
                contrast = cv2.mean(difference[window], changed[window])[0]
                blobs.append(Blob(box, cells / changed.size, contrast))
        return max(blobs, key=lambda blob: self._likeness(blob, near), default=None)

    def difference(self, picture: np.ndarray) -> np.ndarray:
        """(h, w) uint8, at a coarse size: how far each spot is from the background, in levels."""
        small = fitted(picture, self._coarse)
        if self.background.method == "alpha":
            difference = np.ascontiguousarray(small[..., 3])
        elif self.background.method == "screen":
            difference = cv2.convertScaleAbs(matting.screen_cover(small, self._screen), alpha=255)
        else:
            self.follow_light(small)
            difference = cv2.transform(cv2.absdiff(small, self._lit_plate), _MEAN)
        return np.asarray(difference if self._mask is None else difference * self._mask)

    def follow_light(self, picture: np.ndarray) -> None:
        """Measure the light again if it has changed. `find` does this itself."""
        if self.background.method != "plate":
            return
        level = np.array(cv2.mean(picture))
        self._frames_lit += 1
        if np.abs(level - self._level).max() > _LIGHT_STEP or self._frames_lit > _LIGHT_FRAMES:
            self._gain = matting.light_change(self._small_plate, fitted(picture, self._coarse))
            self._lit_plate = matting.lit(self._small_plate, self._gain)
            self._level, self._frames_lit = level, 0

    def cut(self, picture: np.ndarray, box: Box) -> np.ndarray:
        """(h, w, 4) uint8, premultiplied: the subject within `box`, in the plate's light."""
        picture = within(picture, box)
        if self.background.method == "alpha":
            return np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGBA2mRGBA))
        if self.background.method == "screen":
            matte = matting.screen_matte(picture, self._screen, edge=self._edge)
        else:
            steady = matting.lit(picture, 1 / self._gain_in(box))
            noise = self.background.noise
            matte = matting.plate_matte(
                steady, within(self.plate, box), noise=noise, edge=self._edge
            )
        matte[..., 3] *= _main_pieces(matte[..., 3])
        return np.asarray(cv2.cvtColor(matte, cv2.COLOR_RGBA2mRGBA))

    def _gain_in(self, box: Box) -> np.ndarray:
        across, down = self._gain.shape[1] / self.size[0], self._gain.shape[0] / self.size[1]
        left, top = int(box[0] * across), int(box[1] * down)
        return self._gain[top : int(box[3] * down) + 1, left : int(box[2] * across) + 1]

    def _likeness(self, blob: Blob, near: Box | None) -> float:
        usual = self.background.area
        size = min(blob.area / usual, usual / blob.area) if usual else blob.area
        overlaps = near and all(
            blob.box[k] < near[k + 2] and near[k] < blob.box[k + 2] for k in (0, 1)
        )
        return size * blob.contrast**2 * (2 if overlaps else 1)


def within(picture: np.ndarray, box: Box) -> np.ndarray:
    return picture[box[1] : box[3], box[0] : box[2]]


def _main_pieces(alpha: np.ndarray) -> np.ndarray:
    """(h, w) bool, false on specks."""
    count, labels = cv2.connectedComponents(cv2.dilate((alpha > 24).view(np.uint8), None))
    if count <= 2:
        return np.asarray(labels > 0)
    mass = np.bincount(labels.ravel(), alpha.ravel())
    mass[0] = 0
    return np.asarray((mass > _LOOSE_PART * mass.max())[labels])
