"""A first look at a few frames: which matte suits the footage, and its clean plate."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np

from ...errors import VtexError
from ...media.decode import decode_rgb
from ...media.footage import Footage
from ...progress import Progress
from ...vision import matting, tracking
from ...vision.mixing import fitted
from .keying import Background, Keyer

_SAMPLES = (9, 21)  # the fewest, for very large pictures, and the most
_SAMPLE_BYTES = 300 << 20
_SEEK_FRAMES = 30  # a shorter gap is quicker to read through
_SCREENS = {"green": 1, "blue": 2}
_CAMERA_SIDE = 480
_CAMERA_PIXELS = 1.0  # at that size
_RESTLESS_SHARE = 0.4  # of the frame
_RESIDUE_EDGES = 1.5


def estimate_background(
    footage: Footage,
    spans: Sequence[tuple[int, int]],
    *,
    matte: str,
    plate: np.ndarray | None,
    mask: np.ndarray | None,
    progress: Progress,
) -> tuple[Background, float]:
    """The background, and the share of the frame that the subject's box usually takes."""
    samples = _samples(footage, spans, progress)
    background = _background(footage, samples, matte, plate, progress)
    if background.method != "alpha":
        samples = [np.ascontiguousarray(each[..., :3]) for each in samples]
    size = footage.layout.width, footage.layout.height
    keyer = Keyer(background, size, mask)
    if background.method == "plate":
        differences = np.array([keyer.difference(each) for each in samples])
        if np.median((differences > 2 * matting.NOISE).mean(axis=(1, 2))) > _RESTLESS_SHARE:
            cause = "the camera or the background moves" if plate is None else "it is another view"
            raise VtexError(
                f"Most of {footage.name} differs from its clean plate, so {cause}; shoot from a "
                "tripod against a still background, or on a green screen"
            )
        noise = max(matting.NOISE, 3 * float(np.median(differences)))
        keyer = Keyer(background := replace(background, noise=noise), size, mask)
    blobs = [blob for each in samples if (blob := keyer.find(each))]
    if not blobs:
        raise VtexError(
            f"No subject was found in {footage.name}; use footage in which one moves about and "
            "stands out from the background, or give a clean plate"
        )
    boxes = np.array([blob.box for blob in blobs])
    area, contrast = np.median([(blob.area, blob.contrast) for blob in blobs], axis=0)
    boxed = np.median(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)) / (size[0] * size[1])
    return replace(background, area=float(area), contrast=float(contrast)), float(boxed)


def _samples(
    footage: Footage, spans: Sequence[tuple[int, int]], progress: Progress
) -> list[np.ndarray]:
    layout = footage.layout
    numbers = np.concatenate([np.arange(*span) for span in spans])
    count = int(np.clip(_SAMPLE_BYTES // (4 * layout.width * layout.height), *_SAMPLES))
    # Uneven steps, so that a rhythm in the footage cannot put the subject in one place each time.
    steps = np.arange(count) + np.arange(count) * 0.618 % 1
    wanted = np.unique(numbers[(steps * len(numbers) / count).astype(int)])

    def read() -> Iterator[np.ndarray]:
        apart = len(numbers) / count > _SEEK_FRAMES
        for group in np.split(wanted, len(wanted) if apart else 1):
            first, last = int(group[0]), int(group[-1])
            pictures = decode_rgb(footage.clips[0], first, last + 1, alpha=layout.alpha)
            with closing(pictures):
                yield from (each for k, each in enumerate(pictures, first) if k in group)

    samples = list(progress.track("Surveying", read(), len(wanted)))
    if not samples:
        raise VtexError(f"{footage.name} is damaged: it does not decode; copy or export it again")
    return samples


def _background(
    footage: Footage,
    samples: list[np.ndarray],
    matte: str,
    plate: np.ndarray | None,
    progress: Progress,
) -> Background:
    pictures = [each[..., :3] for each in samples]
    clear = footage.layout.alpha and any(each[..., 3].min() < 128 for each in samples)
    if matte == "alpha" and not clear:
        raise VtexError(f"{footage.name} has no transparency; choose another matte")
    if matte == "alpha" or (matte == "auto" and clear and plate is None):
        return Background("alpha", np.zeros_like(pictures[0]))
    if matte in _SCREENS or (matte == "auto" and plate is None):
        found = [matting.screen_colour(each, _SCREENS.get(matte)) for each in pictures]
        screens = [each for each in found if each is not None]
        if 2 * len(screens) > len(found):
            screen = np.median(screens, axis=0).round()
            if matte != "auto" or _is_bare(pictures, screen):
                return Background("screen", np.full_like(pictures[0], screen))
        elif matte != "auto":
            raise VtexError(f"{footage.name} has no {matte} screen; choose another matte")
    if _camera_moves(pictures):
        raise VtexError(
            f"The camera moves in {footage.name}, so there is no still background to take away; "
            "shoot from a tripod, or on a green screen"
        )
    if plate is not None:
        return Background("plate", matting.relit(plate, pictures[len(pictures) // 2]))
    return Background("plate", _learn_plate(pictures, progress))


def _is_bare(pictures: list[np.ndarray], screen: np.ndarray) -> bool:
    """Whether keying leaves only a subject. Blue water with a gravel bed is no screen."""
    covers = [matting.screen_cover(each[::4, ::4], screen.astype(np.float32)) for each in pictures]
    fixed = np.min(covers, axis=0) > 0.5
    return bool(np.concatenate([fixed[0], fixed[-1], fixed[:, 0], fixed[:, -1]]).mean() < 0.1)


def _camera_moves(pictures: list[np.ndarray]) -> bool:
    shrink = max(max(pictures[0].shape) / _CAMERA_SIDE, 1)
    shape = [max(round(side / shrink), 1) for side in pictures[0].shape[:2]]
    lumas = [cv2.cvtColor(fitted(each, shape), cv2.COLOR_RGB2GRAY) for each in pictures]
    moves = 0
    for gap in (1, len(lumas) // 3):  # a shake or a pan, and a slow creep
        for first, second in zip(lumas[::2], lumas[gap::2], strict=False):
            before, after = tracking.follow(first, second, tracking.find_corners(first), np.eye(3))
            if found := tracking.fit(before, after, first.size, _CAMERA_PIXELS):
                travel = np.linalg.norm(after - before, axis=1)[found[1]]
                moves += bool(np.median(travel) > _CAMERA_PIXELS)
    return moves > len(lumas) / 5


def _learn_plate(pictures: list[np.ndarray], progress: Progress) -> np.ndarray:
    """The median of the pictures, once they are all in the same light."""
    typical = _median([each[::4, ::4] for each in pictures])
    steady = [
        matting.lit(each, matting.light_change(each[::4, ::4], typical))
        for each in progress.track("Learning the plate", pictures, len(pictures))
    ]
    plate = _median(steady)
    for picture in steady:
        progress.check()
        _remove_residue(plate, picture)
    return plate


def _median(pictures: list[np.ndarray]) -> np.ndarray:
    """By a network of minima and maxima, which is many times quicker than sorting each pixel."""
    rest = list(pictures)
    for _ in range(len(pictures) // 2 + 1):
        highest = rest.pop()
        for k, other in enumerate(rest):
            rest[k], highest = np.minimum(other, highest), np.maximum(other, highest)
    return np.ascontiguousarray(highest)


def _remove_residue(plate: np.ndarray, picture: np.ndarray) -> None:
    """A subject that mostly rests in one place is in the median. Patch it out where it has left.

    The outline of a difference is an edge in whichever of the two pictures holds the subject.
    """
    square = np.ones((5, 5), np.uint8)
    differs = cv2.cvtColor(cv2.absdiff(plate, picture), cv2.COLOR_RGB2GRAY) > 3 * matting.NOISE
    solid = cv2.morphologyEx(differs.view(np.uint8), cv2.MORPH_OPEN, square)
    for outline in cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        x, y = outline[:, 0].T
        margin = 4 + len(outline) // 20
        left, top = max(x.min() - margin, 0), max(y.min() - margin, 0)
        window = np.s_[top : y.max() + margin, left : x.max() + margin]
        old, new = (
            cv2.morphologyEx(each[window], cv2.MORPH_GRADIENT, None)[y - top, x - left].mean()
            for each in (plate, picture)
        )
        if old > _RESIDUE_EDGES * new + matting.NOISE:
            patch = cv2.dilate(solid[window], square, iterations=margin // 2) > 0
            plate[window][patch] = picture[window][patch]
