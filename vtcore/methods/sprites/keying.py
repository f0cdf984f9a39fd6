"""Finding the subject in one picture and cutting it out, by each kind of matte."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import cv2
import numpy as np

from ...vision import chroma_key, matting
from ...vision.mixing import fitted
from .still_subject import Silhouettes

Box = tuple[int, int, int, int]  # left, top, right, bottom; the last two are excluded

_COARSE_SIDE = 160  # cells along the longer side, in which the subject is looked for
_MIN_CELLS = 6  # a smaller blob is noise
_LIGHT_STEP = 0.5  # levels of mean brightness by which the light has to change to be measured again
_MOST_REUSES = 30  # of one measurement of the light, which can also shift at the same mean
_LOOSE_PART = 0.05  # of the largest piece; anything lighter that does not touch it is a speck
_MEAN = np.full((1, 3), 1 / 3)
_FAINTEST_PART = 0.2  # of the subject's usual contrast; what differs by less is its shadow or noise
_FAINT_ALPHA = 24  # of 255; fainter pixels tie no speck to the subject
_STAYING_ODDS = 2  # for the blob that is where the subject just was, against a like one
# In a silhouette's pixels: how far its outline may be off, and the blur that hides its stairs.
_ROUGH_REACH, _ROUGH_BLUR = 1.5, 0.8


@dataclass(frozen=True)
class Background:
    """What the subject is told apart from, and what to look for."""

    method: str  # "plate", "screen" or "alpha"
    plate: np.ndarray  # (H, W, 3) uint8 RGB; one flat colour for a screen, and black for alpha
    noise: float = matting.NOISE
    area: float = 0.0  # the share of the frame that the subject's blob usually takes, if known
    contrast: float = 0.0  # its usual distance from the background, in levels
    silhouettes: Silhouettes | None = None  # of a subject that the plate alone cannot cut out


@dataclass(frozen=True)
class Blob:
    box: Box
    area: float  # as a share of the frame
    contrast: float


class Keyer(ABC):
    """`load` a picture, then `find` and `cut` the subject in it.

    Pictures are (H, W, 3) uint8 RGB of `size` (W, H), or RGBA for the alpha method.
    """

    def __init__(
        self,
        background: Background,
        size: tuple[int, int],
        mask: np.ndarray | None = None,
        despill: float = 1.0,
    ) -> None:
        self.background, self.size, self._despill = background, size, despill
        self.plate = fitted(background.plate, size[::-1])
        self._edge = matting.edge_width(*size)
        cell = max(round(max(size) / _COARSE_SIDE), 1)
        self._coarse = max(size[1] // cell, 1), max(size[0] // cell, 1)
        self._mask = None if mask is None else (fitted(mask, self._coarse) > 0.5).astype(np.uint8)

    def load(self, picture: np.ndarray, source_frame: int) -> None:
        self._picture, self._small = picture, fitted(picture, self._coarse)

    def difference(self) -> np.ndarray:
        """(h, w) uint8, at a coarse size: how far each spot is from the background, in levels."""
        return np.asarray(self._difference() * (1 if self._mask is None else self._mask))

    def find(self, near: Box | None = None) -> Blob | None:
        """The blob most like the subject, favouring one that overlaps where it was last."""
        difference = self.difference()
        least = max(2 * self.background.noise, _FAINTEST_PART * self.background.contrast)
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

    def cut(self, box: Box) -> np.ndarray:
        """(h, w, 4) uint8, premultiplied: the subject within `box`."""
        return np.asarray(cv2.cvtColor(self._matte(box), cv2.COLOR_RGBA2mRGBA))

    @abstractmethod
    def _difference(self) -> np.ndarray: ...

    @abstractmethod
    def _matte(self, box: Box) -> np.ndarray: ...

    def _part(self, field: np.ndarray, box: Box) -> np.ndarray:
        """What lies within `box` of a field that spans the frame, at the picture's resolution."""
        across, down = field.shape[1] / self.size[0], field.shape[0] / self.size[1]
        left, top = (box[0] + 0.5) * across - 0.5, (box[1] + 0.5) * down - 0.5
        return cv2.warpAffine(
            field,
            np.array([(across, 0, left), (0, down, top)]),
            (box[2] - box[0], box[3] - box[1]),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )

    def _likeness(self, blob: Blob, near: Box | None) -> float:
        usual = self.background.area
        size = min(blob.area / usual, usual / blob.area) if usual else blob.area
        overlaps = near and all(
            blob.box[k] < near[k + 2] and near[k] < blob.box[k + 2] for k in (0, 1)
        )
        return size * blob.contrast**2 * (_STAYING_ODDS if overlaps else 1)


class _AlphaKeyer(Keyer):
    def _difference(self) -> np.ndarray:
        return np.ascontiguousarray(self._small[..., 3])

    def _matte(self, box: Box) -> np.ndarray:
        return within(self._picture, box)


class _ScreenKeyer(Keyer):
    def load(self, picture: np.ndarray, source_frame: int) -> None:
        super().load(picture, source_frame)
        self._screen = chroma_key.screen_field(self._small, self.background.plate[0, 0])

    def _difference(self) -> np.ndarray:
        return cv2.convertScaleAbs(chroma_key.screen_cover(self._small, self._screen), alpha=255)

    def _matte(self, box: Box) -> np.ndarray:
        picture, screen = within(self._picture, box), self._part(self._screen, box)
        matte = chroma_key.screen_matte(picture, screen, edge=self._edge, despill=self._despill)
        return _without_specks(matte)


class _PlateKeyer(Keyer):
    """Its cut-outs are in the plate's light, so a jump across a change of light cannot flicker."""

    _level, _reuses = np.full(4, np.inf), 0

    def load(self, picture: np.ndarray, source_frame: int) -> None:
        super().load(picture, source_frame)
        level = np.array(cv2.mean(self._small))
        self._reuses += 1
        if np.abs(level - self._level).max() > _LIGHT_STEP or self._reuses > _MOST_REUSES:
            plate = fitted(self.plate, self._coarse)
            self._gain = matting.light_change(plate, self._small)
            self._lit_plate, self._level, self._reuses = matting.lit(plate, self._gain), level, 0

    def _difference(self) -> np.ndarray:
        return np.asarray(cv2.transform(cv2.absdiff(self._small, self._lit_plate), _MEAN))

    def _matte(self, box: Box) -> np.ndarray:
        steady = matting.lit(within(self._picture, box), self._part(1 / self._gain, box))
        plate, noise = within(self.plate, box), self.background.noise
        return _without_specks(matting.plate_matte(steady, plate, noise=noise, edge=self._edge))


class _SilhouetteKeyer(Keyer):
    """Brings a graph cut's small, hard outline onto the picture's own."""

    def load(self, picture: np.ndarray, source_frame: int) -> None:
        assert self.background.silhouettes
        self._picture = picture
        self._cover, self._gain = self.background.silhouettes[source_frame]

    def _difference(self) -> np.ndarray:
        return fitted(self._cover, self._coarse)

    def _matte(self, box: Box) -> np.ndarray:
        steady = matting.lit(within(self._picture, box), 1 / self._gain)
        edge = max(self._edge, round(_ROUGH_REACH * self.size[0] / self._cover.shape[1]))
        rough = self._part(cv2.GaussianBlur(self._cover, (0, 0), _ROUGH_BLUR), box)
        return matting.refined_matte(steady, within(self.plate, box), rough, edge=edge)


def keyer_for(
    background: Background,
    size: tuple[int, int],
    mask: np.ndarray | None = None,
    despill: float = 1.0,
) -> Keyer:
    """`mask` is (H, W), 1 where the subject may be."""
    if background.silhouettes:
        return _SilhouetteKeyer(background, size)
    kinds = {"alpha": _AlphaKeyer, "screen": _ScreenKeyer, "plate": _PlateKeyer}
    return kinds[background.method](background, size, mask, despill)  # type: ignore[abstract]


def within(picture: np.ndarray, box: Box) -> np.ndarray:
    return picture[box[1] : box[3], box[0] : box[2]]


def _without_specks(matte: np.ndarray) -> np.ndarray:
    alpha = matte[..., 3]
    count, labels = cv2.connectedComponents(cv2.dilate((alpha > _FAINT_ALPHA).view(np.uint8), None))
    if count <= 2:
        alpha *= labels > 0
        return matte
    mass = np.bincount(labels.ravel(), alpha.ravel())
    mass[0] = 0
    alpha *= (mass > _LOOSE_PART * mass.max())[labels]
    return matte
