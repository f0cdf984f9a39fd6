"""A first look at a few frames: which matte suits the footage, and its clean plate."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from ...errors import VtexError
from ...media.decode import decode_rgb
from ...media.footage import Footage
from ...progress import Progress
from ...vision import chroma_key, matting, tracking
from ...vision.filling import grown, touching
from ...vision.mixing import fitted
from .keying import Background, Blob, Keyer, keyer_for, within
from .still_subject import find_silhouettes

_SAMPLES = (9, 21)  # the fewest, for very large pictures, and the most
_SAMPLE_BYTES = 300 << 20  # for all of them, since they are held at full size
_SEEK_FRAMES = 30  # a shorter gap is quicker to read through
_CAMERA_SIDE = 480  # pixels, at which the camera is checked
_CAMERA_PIXELS = 1.0  # at that size; the plate's noise absorbs less
_RESTLESS_SHARE = 0.4  # of the frame; if more differs from the plate, it is not all subject
_OWN_EDGES = 1.5  # an outline belongs to the picture that has this much more contrast along it
_MOST_FIXED_RIM = 0.1  # of a screen's border may be covered by what never moves
_PASSING_SHARE = 0.3  # of the time; a subject that is at a place for longer may be in the plate
_MIN_PASSING = (0.1, 0.75)  # share of the frames that show it passing, if it is small or large
_WHOLE_SHARE = 0.6  # of the frames in which the plate alone has to cut it out whole
_LARGE_SHARE = 0.08  # of the frame; a larger subject has room for holes, and needs the graph cut
_WHOLE_FILL = 0.8  # of its shape with the gaps closed; a matte with less is in shreds
_SHAKEN_ONE_IN = 5  # samples; a few pairs may seem to move because they followed the subject
_NOISE_MEDIANS = 3  # times the median difference from the plate, which noise seldom exceeds


def estimate_background(
    footage: Footage,
    spans: Sequence[tuple[int, int]],
    *,
    matte: str,
    plate: np.ndarray | None,
    mask: np.ndarray | None,
    hint: tuple[Path, int] | None,
    progress: Progress,
) -> tuple[Background, float]:
    """The background, and the share of the frame that the subject's box usually takes.

    `plate` is (H, W, 3) uint8 RGB, `mask` (H, W) from 0 to 1, and `hint` a file and its frame.
    """
    numbers, samples = zip(*_samples(footage, spans, progress), strict=True)
    background = _background(footage, samples, "plate" if hint else matte, plate, progress)
    if background.method != "alpha":
        samples = tuple(np.ascontiguousarray(each[..., :3]) for each in samples)
    size = footage.layout.width, footage.layout.height

    def loaded() -> Iterator[Keyer]:
        keyer = keyer_for(background, size, mask)
        for source_frame, picture in zip(numbers, samples, strict=True):
            keyer.load(picture, source_frame)
            yield keyer

    if background.method == "plate":
        differences = np.array([keyer.difference() for keyer in loaded()])
        changed = np.median((differences > 2 * matting.NOISE).mean(axis=(1, 2)))
        if changed > _RESTLESS_SHARE and not hint:
            cause = "the camera or the background moves" if plate is None else "it is another view"
            raise VtexError(
                f"Most of {footage.name} differs from its clean plate, so {cause}; shoot from a "
                "tripod against a still background, or on a green screen"
            )
        noise = max(matting.NOISE, _NOISE_MEDIANS * float(np.median(differences)))
        background = replace(background, noise=noise)
    blobs = [keyer.find() for keyer in loaded()]
    if background.method == "plate" and (hint or not _travels(blobs, samples, background.plate)):
        given = None if plate is None else background.plate
        silhouettes, uncovered = find_silhouettes(
            footage, spans, plate=given, mask=mask, hint=hint, progress=progress
        )
        background = Background("plate", uncovered, silhouettes=silhouettes)
        blobs = [keyer.find() for keyer in loaded()]
    if not (found := [blob for blob in blobs if blob]):
        raise VtexError(
            f"No subject was found in {footage.name}; use footage in which one moves and stands "
            "out from the background, or mark it in a hint, or give a clean plate"
        )
    boxes = np.array([blob.box for blob in found])
    area, contrast = np.median([(blob.area, blob.contrast) for blob in found], axis=0)
    boxed = np.median(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)) / (size[0] * size[1])
    return replace(background, area=float(area), contrast=float(contrast)), float(boxed)


def _travels(blobs: list[Blob | None], samples: Sequence[np.ndarray], plate: np.ndarray) -> bool:
    """Whether the blobs are a whole subject on its way, not twitches of one that is in `plate`."""
    seen = [(blob.box, each) for blob, each in zip(blobs, samples, strict=True) if blob]
    if not seen:
        return False
    boxes = np.array([box for box, _ in seen])
    sides = boxes[:, 2:] - boxes[:, :2]
    middles = (boxes[:, :2] + boxes[:, 2:]) @ (0.5, 0.5j)
    close = np.abs(middles[:, None] - middles) < np.median(sides.max(axis=1)) / 2
    passing = np.mean(close.mean(axis=1) <= _PASSING_SHARE)
    is_large = np.median(sides.prod(axis=1)) > _LARGE_SHARE * plate[..., 0].size
    if passing < (_MIN_PASSING[bool(is_large)]):
        return False
    pairs = ((within(each, box), within(matting.relit(plate, each), box)) for box, each in seen)
    return bool(np.mean([_is_whole(*pair) for pair in pairs]) > _WHOLE_SHARE)


def _is_whole(picture: np.ndarray, plate: np.ndarray) -> bool:
    """Whether what differs is one solid piece, with an outline that the plate has no part in."""
    solid = matting.plate_matte(picture, plate)[..., 3] > 127
    if not solid.any():
        return False
    reach = max(round(solid.sum() ** 0.5 / 10), 2)
    hull = grown(grown(np.pad(solid, 2 * reach), reach), -reach)
    x, y = np.concatenate(_outlines(solid))[:, 0].T
    ours, theirs = (_contrast(each)[y, x].mean() for each in (picture, plate))
    return bool(solid.sum() > _WHOLE_FILL * hull.sum() and ours > _OWN_EDGES * theirs)


def _outlines(mask: np.ndarray) -> Sequence[np.ndarray]:
    return cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]


def _contrast(picture: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, None).mean(axis=2))


def _samples(
    footage: Footage, spans: Sequence[tuple[int, int]], progress: Progress
) -> list[tuple[int, np.ndarray]]:
    layout = footage.layout
    numbers = np.concatenate([np.arange(*span) for span in spans])
    count = int(np.clip(_SAMPLE_BYTES // (4 * layout.width * layout.height), *_SAMPLES))
    # Uneven steps, so that a rhythm in the footage cannot put the subject in one place each time.
    steps = np.arange(count) + np.arange(count) * 0.618 % 1
    wanted = np.unique(numbers[(steps * len(numbers) / count).astype(int)])

    def read() -> Iterator[tuple[int, np.ndarray]]:
        apart = len(numbers) / count > _SEEK_FRAMES
        for group in np.split(wanted, len(wanted) if apart else 1):
            first, last = int(group[0]), int(group[-1])
            pictures = decode_rgb(footage.clips[0], first, last + 1, alpha=layout.alpha)
            with closing(pictures):
                yield from (each for each in enumerate(pictures, first) if each[0] in group)

    samples = list(progress.track("Surveying", read(), len(wanted)))
    if not samples:
        raise VtexError(f"{footage.name} is damaged: it does not decode; copy or export it again")
    return samples


def _background(
    footage: Footage,
    samples: Sequence[np.ndarray],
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
    if matte in chroma_key.HUES and plate is None:
        found = [chroma_key.screen_colour(each, matte) for each in pictures]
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
    small = np.array([each[::4, ::4] for each in pictures])
    covers = [chroma_key.screen_cover(p, chroma_key.screen_field(p, screen)) > 0.5 for p in small]
    fixed = np.all(covers, axis=0)
    if np.concatenate([fixed[0], fixed[-1], fixed[:, 0], fixed[:, -1]]).mean() < _MOST_FIXED_RIM:
        return True
    # A portrait covers much of the border too, but it is also what moves.
    usual = np.mean(covers, axis=0) > 0.5
    _, pieces, stats, _ = cv2.connectedComponentsWithStats(usual.view(np.uint8))
    largest = pieces == 1 + stats[1:, cv2.CC_STAT_AREA].argmax()
    attached = sum((touching(each, largest) != largest).sum() for each in covers)
    return bool(2 * attached >= sum((each != usual).sum() for each in covers))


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
    return moves > len(lumas) / _SHAKEN_ONE_IN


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
    for outline in _outlines(solid):
        x, y = outline[:, 0].T
        margin = 4 + len(outline) // 20
        left, top = max(x.min() - margin, 0), max(y.min() - margin, 0)
        window = np.s_[top : y.max() + margin, left : x.max() + margin]
        old, new = (_contrast(each[window])[y - top, x - left].mean() for each in (plate, picture))
        if old > _OWN_EDGES * new + matting.NOISE:
            patch = cv2.dilate(solid[window], square, iterations=margin // 2) > 0
            plate[window][patch] = picture[window][patch]
