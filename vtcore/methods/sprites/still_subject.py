"""Two passes over footage of a subject that hardly moves: its silhouettes, and the plate behind."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import tee
from pathlib import Path

import cv2
import numpy as np

from ...errors import VtexError
from ...media.decode import decode_rgb
from ...media.footage import Footage
from ...progress import Progress
from ...vision import matting
from ...vision.filling import spread
from ...vision.mixing import fitted
from .hints import Hint, read_hint
from .segmentation import KeyFrames, cut_frames, cut_key_frames

_PIXELS = 90_000  # at which the graph is cut; the outline is refined at full size afterwards
_CANDIDATES = 150  # frames kept to choose from, so that even a brief absence is among them
_KEY_FRAMES = 10  # cut together
_LEAST_SEEN = 0.1  # of one bare frame; a pixel of the plate with less is painted in


@dataclass(frozen=True)
class Silhouettes:
    """The subject's outline in each of T frames, packed as one PNG after another."""

    source_frames: np.ndarray  # (T,)
    starts: np.ndarray  # (T + 1,) into `packed`
    packed: np.ndarray  # uint8
    gains: np.ndarray  # (T, 3) float32: each frame's light against the plate's
    doubts: np.ndarray  # (2,) as in KeyFrames

    def __getitem__(self, source_frame: int) -> tuple[np.ndarray, np.ndarray]:
        """(h, w) uint8, 0 or 255, and (1, 1, 3) gains."""
        k = min(int(np.searchsorted(self.source_frames, source_frame)), len(self.gains) - 1)
        cover = cv2.imdecode(self.packed[self.starts[k] : self.starts[k + 1]], cv2.IMREAD_GRAYSCALE)
        return np.asarray(cover), self.gains[k].reshape(1, 1, 3)


def find_silhouettes(
    footage: Footage,
    spans: Sequence[tuple[int, int]],
    *,
    plate: np.ndarray | None,
    mask: np.ndarray | None,
    hint: tuple[Path, int] | None,
    progress: Progress,
) -> tuple[Silhouettes, np.ndarray]:
    """The silhouettes, and the (H, W, 3) uint8 plate, painted in where it is never seen.

    `plate` and `mask` are the user's, at the footage's size. `hint` is a file and its frame.
    """
    clip, whole = footage.clips[0], np.array([footage.layout.height, footage.layout.width])
    height, width = (
        np.maximum(whole * min(np.sqrt(_PIXELS / whole.prod()), 1), 2).round().astype(int)
    )
    total = sum(stop - start for start, stop in spans)

    def small(stage: str, spans: Sequence[tuple[int, int]]) -> Iterator[tuple[int, np.ndarray]]:
        for start, stop in spans:
            with closing(decode_rgb(clip, start, stop, size=(int(width), int(height)))) as pictures:
                yield from enumerate(progress.track(stage, pictures, stop - start), start)

    numbers = np.concatenate([np.arange(*span) for span in spans])
    wanted = set(numbers[np.linspace(0, total - 1, _CANDIDATES).astype(int)].tolist())
    found = {k: picture for k, picture in small("Surveying", spans) if k in wanted}
    if hint:
        found |= dict(small("Surveying", [(hint[1], hint[1] + 1)]))
        if hint[1] not in found:
            raise VtexError(f"Frame {hint[1]} of {footage.name} does not decode; hint at another")
    usual = np.median([each[::4, ::4] for each in found.values()], axis=0).astype(np.uint8)

    def steady(picture: np.ndarray) -> np.ndarray:
        return matting.lit(picture, 1 / _gain(usual, picture))

    chosen = _most_unlike({k: steady(each)[::4, ::4] for k, each in found.items()}, usual, hint)
    pictures, nowhere = [steady(found[k]) for k in chosen], np.zeros((height, width), bool)
    hints = [Hint(nowhere, nowhere, nowhere.astype(np.float32))] * len(chosen)
    if hint:
        hints[0] = read_hint(hint[0], found[hint[1]])
    if plate is not None:
        pictures.append(fitted(plate, nowhere.shape))
        pictures[-1] = matting.relit(pictures[-1], pictures[0])
        hints.append(Hint(nowhere, ~nowhere, nowhere.astype(np.float32)))
    allowed = ~nowhere if mask is None else fitted(mask, nowhere.shape) > 0.5
    keys = cut_key_frames(pictures, hints, allowed, progress)

    listed, shown = tee(small("Cutting out", spans))
    covers = cut_frames((steady(picture) for _, picture in shown), keys)
    rows = [
        (k, _gain(usual, picture).ravel(), cv2.imencode(".png", np.uint8(255) * cover)[1])
        for (k, picture), cover in zip(listed, covers, strict=True)
    ]
    source_frames, gains, files = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, files)])
    silhouettes = Silhouettes(
        np.array(source_frames), starts, np.concatenate(files), np.array(gains), keys.doubts
    )
    if plate is None:
        gain_of = {k: _gain(usual, found[k]) for k in chosen}
        plate = _uncovered_plate(footage, gain_of, keys, progress)
    return silhouettes, plate


def _gain(usual: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """(1, 1, 3) float32. One for the whole picture, as a local one would follow a large subject."""
    ratio = (picture[::4, ::4] + np.float32(matting.BLACK)) / (usual + np.float32(matting.BLACK))
    return np.asarray(np.median(ratio, axis=(0, 1), keepdims=True), np.float32)


def _most_unlike(
    pictures: dict[int, np.ndarray], usual: np.ndarray, hint: tuple[Path, int] | None
) -> list[int]:
    """The hint's frame or the most usual one, then each time the least like all so far."""
    numbers, stack = list(pictures), np.array(list(pictures.values()), np.int16)
    usualness = np.abs(stack - usual).mean(axis=(1, 2, 3))
    chosen = [numbers.index(hint[1]) if hint else int(usualness.argmin())]
    apart = np.full(len(stack), np.inf)
    while len(chosen) < min(_KEY_FRAMES, len(stack)):
        apart = np.minimum(apart, np.abs(stack - stack[chosen[-1]]).mean(axis=(1, 2, 3)))
        apart[chosen] = -1
        chosen.append(int(apart.argmax()))
    return [numbers[k] for k in chosen]


def _uncovered_plate(
    footage: Footage, gains: dict[int, np.ndarray], keys: KeyFrames, progress: Progress
) -> np.ndarray:
    shape = footage.layout.height, footage.layout.width
    total, count = np.zeros((*shape, 3), np.float32), np.zeros((*shape, 1), np.float32)
    frames = progress.track("Learning the plate", gains.items(), len(gains))
    for (source_frame, gain), bare in zip(frames, keys.bare, strict=True):
        weight = fitted(bare.astype(np.float32), shape)[..., None] ** 4
        for picture in list(decode_rgb(footage.clips[0], source_frame, source_frame + 1)):
            total += weight * matting.lit(picture, 1 / gain)
            count += weight
    return cv2.convertScaleAbs(spread(total / np.maximum(count, 1e-3), count[..., 0] > _LEAST_SEEN))
