"""How good a matte is, judged on a few frames, and a picture of it for the user to check."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...cache import Arrays
from ...media.footage import FrameReader
from ...progress import Progress
from ...vision.filling import grown
from ...vision.mixing import fitted
from .keying import keyer_for, within
from .subject import Subject
from .track import picture_layout

_FRAMES = 5  # that are checked, side by side; their median is deaf to one or two odd ones
_TILE_PIXELS = 360  # along the longer side of each part of the picture
_NOTCH = 0.03  # of the subject's size: a narrower gap is a hole, not the space between two limbs
_EDGE_LEVELS = 12  # of contrast, below which there is no edge to see
_CLEAR, _OPAQUE = 40, 215  # alphas of 255, between which both subject and background show
_CHECKER = ((170, 70, 190), (210, 130, 220))  # purples, which few subjects are
# Each fault, and the share above which it shows.
_FAULTS = {
    "it has holes": 0.07,  # of the subject
    "much of it is half clear": 0.12,  # likewise
    "its outline runs where the picture has no edge": 0.25,  # of the outline
    "it runs from side to side, as scenery does": 0.7,  # of its height; shoulders have less
    "the subject has the colours of what is around it": 0.15,  # of the pixels near the outline
    "parts that move with it are left out": 0.2,  # of what moves in and beside it
}


@dataclass(frozen=True)
class MatteCheck:
    shares: np.ndarray  # one for each of _FAULTS
    picture: np.ndarray  # (H, W, 3) uint8: rows of frames, their mattes, and the cut-outs

    @property
    def faults(self) -> list[str]:
        return [
            name for (name, most), x in zip(_FAULTS.items(), self.shares, strict=True) if x > most
        ]


def check_matte(subject: Subject, progress: Progress) -> Arrays:
    """The fields of a MatteCheck."""
    track, background = subject.track, subject.background
    keyer = keyer_for(background, subject.frame_size)
    chosen = subject.kept[np.linspace(0, len(subject.kept) - 1, _FRAMES).astype(int)]
    shares, columns = [], []
    with FrameReader(subject.footage, picture_layout(subject.footage, background)) as reader:
        for index in progress.track("Checking the matte", chosen, _FRAMES):
            source_frame = int(track.source_frames[index])
            (picture,) = reader.read(source_frame)
            keyer.load(picture, source_frame)
            cutout = np.zeros((*picture.shape[:2], 4), np.uint8)
            box = track.box(index)
            within(cutout, box)[:] = keyer.cut(box)
            heights = (cutout[..., 3] > 127).sum(axis=0)
            at_sides = heights[[0, -1]].min() / max(heights.max(), 1)
            around = np.s_[_widened(box[1], box[3]), _widened(box[0], box[2])]
            picture, cutout = picture[around][..., :3], cutout[around]
            shares.append((*_shares(picture, cutout[..., 3]), at_sides))
            columns.append(_column(picture, cutout, source_frame))
    doubts = background.silhouettes.doubts if background.silhouettes else (0, 0)
    # Transparency that came with the footage is the user's own.
    found = np.append(np.median(shares, axis=0), doubts) * (background.method != "alpha")
    return {"shares": found, "picture": np.hstack(columns)}


def _widened(start: int, stop: int) -> slice:
    """With room to see what the matte left out."""
    margin = (stop - start) // 2
    return slice(max(start - margin, 0), stop + margin)


def _shares(picture: np.ndarray, alpha: np.ndarray) -> tuple[float, float, float]:
    zoom = min(2 * _TILE_PIXELS / max(alpha.shape), 1)
    shape = [max(round(side * zoom), 1) for side in alpha.shape]
    picture, alpha = fitted(picture, shape), fitted(alpha, shape)
    solid = alpha > 127
    area = max(int(solid.sum()), 1)
    reach = max(round(_NOTCH * area**0.5), 2)
    closed = grown(grown(solid, reach), -reach)
    hazy = (alpha > _CLEAR) & (alpha < _OPAQUE) & grown(alpha > _CLEAR, -reach)
    contrast = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)).max(axis=2)
    outline = contrast[solid & ~grown(solid, -1)]
    unfounded = (outline < _EDGE_LEVELS).sum() / max(len(outline), 1)
    return (closed & ~solid).sum() / area, hazy.sum() / area, unfounded


def _column(picture: np.ndarray, cutout: np.ndarray, source_frame: int) -> np.ndarray:
    zoom = _TILE_PIXELS / max(picture.shape[:2])
    shape = [max(round(side * zoom), 1) for side in picture.shape[:2]]
    picture, cutout = fitted(picture, shape), fitted(cutout, shape)
    checker = np.array(_CHECKER)[(np.indices(shape) // 12).sum(axis=0) % 2]
    alpha = cutout[..., 3:]
    column = np.zeros((3, _TILE_PIXELS, _TILE_PIXELS, 3), np.uint8)
    over = np.minimum(cutout[..., :3] + checker * (1 - alpha / 255), 255)
    column[:, : shape[0], : shape[1]] = picture, alpha.repeat(3, axis=2), over
    label = f"frame {source_frame}"
    cv2.putText(
        column[1], label, (6, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 190, 0), 1, cv2.LINE_AA
    )
    return np.vstack(list(column))
