"""A scene as two meshes, for a renderer other than ours."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...vision.filling import grown
from ...vision.mixing import fitted
from .cameras import at_shares, pixel_grid
from .scene import LayeredScene
from .surface import TORN_CELLS, Surface

SUBJECT_DISTANCE = 5.0  # metres, which suits Blender's default clipping and lights
_CELLS = 256  # along the picture's longer side
_FARTHEST = 0.02  # the nearness of a sky, as a share of the subject's
_CLEARANCE = 0.002  # of the distance, so that a renderer never confuses the two
_TORN_SHARE = 0.35  # of the way to the background; a smaller step is a fold in one thing


@dataclass(frozen=True)
class Mesh:
    points: np.ndarray  # (N, 3) float32
    quads: np.ndarray  # (Q, 4) int32, anticlockwise as the main camera sees them
    shares: np.ndarray  # (N, 2) float32: 0 to 1 across and down the picture that it wears


def meshes(scene: LayeredScene) -> tuple[Mesh, Mesh]:
    """The subject, whose middle is SUBJECT_DISTANCE from the camera, and the background."""
    front, back = scene.front, scene.background.surface
    cell = max(max(front.nearness.shape) / _CELLS, 2)
    usual = np.median(front.nearness[front.extent] if front.extent.any() else back.nearness)
    # Views that were cropped can put the wall beyond infinity.
    least = min(front.nearness.min(), back.nearness.min())
    lift = max((_FARTHEST * usual - least) / (1 - _FARTHEST), 0)
    front, back = (replace(each, nearness=each.nearness + lift) for each in (front, back))

    window = np.ones((2 * round(cell) + 1,) * 2, np.uint8)
    floor = _over(back, replace(front, nearness=cv2.erode(front.nearness, window)))
    covered = _over(back, replace(front, nearness=np.float32(1) * grown(front.extent, 2))) > 0
    behind = np.where(covered, np.minimum(back.nearness, floor), back.nearness)
    back = replace(back, nearness=behind * np.float32(1 - _CLEARANCE))
    tear = np.maximum(_TORN_SHARE * (front.nearness - _over(front, back)), front.step * cell)
    tear[scene.hidden.extent] = front.step * cell  # there is something behind to show
    scale = SUBJECT_DISTANCE * (usual + lift)
    outer = _mesh(front, cell, tear, scale)
    hidden = replace(scene.hidden, nearness=scene.hidden.nearness + lift)
    inner = _mesh(hidden, cell, np.full_like(tear, front.step * cell), scale)
    subject = Mesh(
        np.vstack([outer.points, inner.points]),
        np.vstack([outer.quads, inner.quads + len(outer.points)]),
        np.vstack([outer.shares, inner.shares]),
    )
    return subject, _mesh(back, cell, np.full_like(behind, behind.max()), scale)


def _over(surface: Surface, other: Surface) -> np.ndarray:
    """The nearness of `other` at each pixel of `surface`, and 0 beyond its picture."""
    ours, theirs = (each.camera.intrinsics(each.nearness.shape) for each in (surface, other))
    motion, size = (ours @ np.linalg.inv(theirs))[:2], surface.nearness.shape[::-1]
    return np.asarray(cv2.warpAffine(other.nearness, motion, size, flags=cv2.INTER_NEAREST))


def _mesh(surface: Surface, cell: float, tear: np.ndarray, scale: float) -> Mesh:
    """A cell whose corners differ by more than `tear` leaves its far neighbours, and lies flat."""
    shape = surface.nearness.shape
    rows, columns = (max(round(side / cell), 1) for side in shape)
    shares = np.dstack(pixel_grid((rows + 1, columns + 1))) / np.array([columns, rows], np.float32)
    where = at_shares(shares, shape)
    nearness = cv2.remap(
        surface.nearness, where, None, cv2.INTER_NEAREST, None, cv2.BORDER_REPLICATE
    )
    wanted = fitted(np.uint8(255) * surface.extent, (rows, columns)) > 0
    corner = np.arange(nearness.size).reshape(nearness.shape)
    quads = np.dstack([corner[:-1, :-1], corner[1:, :-1], corner[1:, 1:], corner[:-1, 1:]])[wanted]

    levels = nearness.take(quads)
    nearest = levels.max(axis=1, keepdims=True)
    loose = nearest - levels > fitted(tear, (rows, columns))[wanted][:, None]
    levels = np.where(loose, nearest, levels)
    # Likewise, a cell wears only one side of a seam in the hidden layer's picture.
    shifts = (surface.shifted(shares) - shares).reshape(-1, 2)[quads]  # (Q, 4, 2)
    seamed = (np.abs(shifts - shifts[:, :1]) * (columns, rows)).max(axis=2) > TORN_CELLS
    shifts = np.where(seamed[..., None], shifts[:, :1], shifts)
    names = np.where(
        loose | seamed, corner.size + np.arange(quads.size).reshape(quads.shape), quads
    )
    _, firsts, numbers = np.unique(names.ravel(), return_index=True, return_inverse=True)
    corners = quads.take(firsts)
    rays = surface.camera.rays(where[..., 0].take(corners), where[..., 1].take(corners), shape)
    return Mesh(
        (scale * rays / levels.take(firsts)[:, None]).astype(np.float32),
        numbers.reshape(-1, 4).astype(np.int32),
        shares.reshape(-1, 2)[corners] + shifts.reshape(-1, 2)[firsts],
    )
