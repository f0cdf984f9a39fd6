"""What changes slowly and is not the subject: the camera's aim, and the exposure."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..media.pixels import Frame
from .thumbnails import Thumbnails

BLACK = 16  # of limited-range 8-bit luma
_GREY = 128  # of 8-bit chroma
_SAMPLED_FRAMES = 32  # from which the usual picture is taken
_MIN_STILL_SHARE = 0.08  # of the picture; less says nothing certain about the light
_NOTICEABLE_LEVELS = 1.0  # of change in light over the whole footage
_SAMPLED_POSES = 200  # enough to find the edges of a hand's wandering
_LIT_LEVELS = 15, 205  # above black; what is darker or brighter is clipped, and ignores exposure
_STILL_SHARE = 0.02  # of its brightness, and one level more, is all that a still pixel varies by
_GAIN_LIMITS = 0.25, 4  # two stops each way; more is a cut or a flash


@dataclass(frozen=True)
class Drift:
    """Per frame, in thumbnail pixels and levels."""

    source_frames: np.ndarray  # (T,)
    shape: tuple[int, int]  # of a thumbnail
    poses: np.ndarray  # (T, 3, 3) from the steady view to the frame
    light: np.ndarray  # (T, 3) the frame's gain, and then its U and V offsets

    @property
    def handheld(self) -> bool:
        return not np.allclose(self.poses, np.eye(3))

    def index_of(self, source_frames: int | range) -> np.ndarray:
        return np.asarray(np.searchsorted(self.source_frames, source_frames))

    def steadied(self, index: int, frame: Frame) -> Frame:
        gain, *offsets = self.light[index]
        lifts = [BLACK - BLACK / gain, *(_GREY - (_GREY + offset) / gain for offset in offsets)]
        return tuple(
            aligned(plane, self.poses[index], frame[0].shape).astype(np.float32) / np.float32(gain)
            + np.float32(lift)
            for plane, lift in zip(frame, lifts, strict=True)
        )

    def always_seen(self) -> np.ndarray:
        """(H, W) float32: 1 where the steady view is inside every frame."""
        seen = np.ones(self.shape, np.float32)
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        for pose in self.poses[:: 1 + len(self.poses) // _SAMPLED_POSES]:
            seen *= cv2.warpAffine(np.ones_like(seen), pose[:2], self.shape[::-1], flags=flags)
        return seen


def measure_drift(thumbnails: Thumbnails, tracked: np.ndarray | None) -> Drift | None:
    """`tracked` is the camera's poses, if it has any to undo. None if nothing drifts."""
    poses = np.tile(np.eye(3), (len(thumbnails), 1, 1)) if tracked is None else tracked
    light = _measure_light(thumbnails, poses)
    if tracked is None and light is None:
        return None
    if light is None:
        light = np.tile((1.0, 0, 0), (len(poses), 1))
    return Drift(thumbnails.source_frames, thumbnails.size[::-1], poses, light)


def rescaled(motion: np.ndarray, old: tuple[int, ...], new: tuple[int, ...]) -> np.ndarray:
    """A 3x3 motion between pictures of shape `old`, for the same pictures at shape `new`."""
    down, across = new[0] / old[0], new[1] / old[1]
    zoom = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
    return zoom @ motion @ np.linalg.inv(zoom)


def aligned(
    plane: np.ndarray,
    motion: np.ndarray,
    shape: tuple[int, ...],
    interpolation: int = cv2.INTER_LINEAR,
) -> np.ndarray:
    """`plane` sampled at `motion` of each pixel; the motion is in pixels of a `shape` picture."""
    if np.array_equal(motion, np.eye(3)):
        return plane
    return cv2.warpAffine(
        plane,
        rescaled(motion, shape, plane.shape)[:2],
        plane.shape[1::-1],
        flags=interpolation | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )


def _measure_light(thumbnails: Thumbnails, poses: np.ndarray) -> np.ndarray | None:
    width, height = thumbnails.size

    def coarse(index: int) -> np.ndarray:
        planes = thumbnails.layout.split(thumbnails.samples[index])
        steady = (aligned(plane, poses[index], (height, width)) for plane in planes)
        size = (width // 8, height // 8)
        small = [cv2.resize(each, size, interpolation=cv2.INTER_AREA).ravel() for each in steady]
        return np.array(small, np.float32) - np.array([[BLACK], [_GREY], [_GREY]], np.float32)

    picks = np.linspace(0, len(thumbnails) - 1, _SAMPLED_FRAMES).astype(int)
    sampled = np.array([coarse(index) for index in picks])  # (n, 3, pixels)
    usual = np.median(sampled, axis=0)
    lit = np.flatnonzero((usual[0] > _LIT_LEVELS[0]) & (usual[0] < _LIT_LEVELS[1]))
    if len(lit) < _MIN_STILL_SHARE * usual.shape[1]:
        return None
    # A still pixel is one that a single gain per frame explains.
    gains = np.median(sampled[:, 0, lit] / usual[0, lit], axis=1)
    unexplained = np.abs(sampled[:, 0, lit] - gains[:, None] * usual[0, lit]).mean(axis=0)
    still = lit[unexplained < 1 + _STILL_SHARE * usual[0, lit]]
    if len(still) < _MIN_STILL_SHARE * usual.shape[1]:
        return None

    def light_of(frames: np.ndarray) -> np.ndarray:
        gain = _middle_mean(frames[:, :1] / usual[0, still])
        return np.hstack([gain, _middle_mean(frames[:, 1:] - gain[..., None] * usual[1:, still])])

    swing = np.ptp(light_of(sampled[..., still]), axis=0) * (usual[0, still].mean(), 1, 1)
    if swing.max() < _NOTICEABLE_LEVELS:
        return None
    light = light_of(np.array([coarse(index)[:, still] for index in range(len(thumbnails))]))
    light[:, 0] = np.clip(light[:, 0], *_GAIN_LIMITS)
    return light.astype(np.float64)


def _middle_mean(values: np.ndarray) -> np.ndarray:
    """Of the middle half, along the last axis."""
    count = values.shape[-1]
    return np.asarray(np.sort(values)[..., count // 4 : count - count // 4].mean(axis=-1))
