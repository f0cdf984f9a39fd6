"""Learning a model in two passes: its motion from thumbnails, then its pictures from the frames."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from hashlib import blake2b
from math import ceil, sqrt

import cv2
import numpy as np
from scipy.linalg import eigh

from ...analysis.thumbnails import Thumbnails, load_thumbnails
from ...cache import Arrays, Cache
from ...media.footage import Footage, FrameReader
from ...media.pixels import Frame, Layout
from ...progress import Progress
from ...vision.mixing import fitted, plane_masks, premultiplied
from ...vision.products import product
from .dynamics import fit_dynamics
from .fit import measure, misfits
from .motion import Behaviour
from .tones import Tones, fit_tones

_VERSION = 9  # raise it whenever a model's arrays change
_MOST_FRAMES = 1500  # the Gram matrix grows with the square, and more teaches little
_BASIS_SAMPLES = 840_000  # for each component; 960x540 in 4:2:0 fits
_HELD_BYTES = 300 << 20  # of whole frames: the excerpt, or the examples that tones are fitted to
_EXCERPT_FRAMES = (4, 250)  # at least and at most, whatever their size
_TONE_EXAMPLES = (24, 128)  # likewise; the rarest tone kept is one in so many
_SHARPNESS_EXAMPLES = 8  # frames; each has many pixels, so a few give a steady mean
_SNIPPET_SECONDS = 1.2  # of detail from one place; too short to be recognized
_BATCH_FRAMES, _BLOCK_SAMPLES = 32, 8192  # keep a product's operands in the processor's cache
_FAINTEST = 1e-6  # of the strongest component's variance; any below it is rounding


@dataclass(frozen=True)
class Model:
    """Pictures are flat, as `Layout.split` takes them, and premultiplied if they have alpha."""

    behaviour: Behaviour
    layout: Layout
    mean: np.ndarray  # (layout.samples,) float32
    bounds: np.ndarray  # (2, layout.samples) the least and the most that each sample ever is
    basis: np.ndarray  # (n, basis_layout.samples) float32: C, for components of unit variance
    tones: Tones | None  # None if a bell curve will do, or colour does not follow brightness
    excerpt_frames: np.ndarray  # (E,) the source frames that lend their detail
    sharpness: float  # of what moves, without detail, as a share of the clip's
    warnings: tuple[str, ...]

    @property
    def basis_layout(self) -> Layout:
        return _basis_layout(self.layout)


def learn(
    footage: Footage,
    ranges: Sequence[tuple[int, int]],
    *,
    order: int,
    mask: np.ndarray | None,
    cache: Cache,
    progress: Progress,
) -> Model:
    """`mask` is (H, W) float32, 0 to 1: how much each pixel counts."""
    spans = _first_frames(footage.spans(ranges))

    def compute() -> Arrays:
        thumbnails = load_thumbnails(footage, spans, cache, progress)
        return _learn(footage, thumbnails, order, mask, progress)

    region = None if mask is None else blake2b(mask.tobytes()).hexdigest()
    arrays = cache.fetch("dyntex", (_VERSION, footage.identity, spans, order, region), compute)
    warnings = arrays["warnings"].tolist()
    if list(spans) != footage.spans(ranges):
        warnings.append(
            f"Only the first {_MOST_FRAMES:,} frames were learned; choose others with --range"
        )
    return Model(
        Behaviour.from_arrays(arrays),
        footage.layout,
        arrays["mean"],
        arrays["bounds"],
        arrays["basis"],
        _tones(arrays),
        arrays["excerpt_frames"],
        float(arrays["sharpness"]),
        tuple(warnings),
    )


def _tones(arrays: Arrays) -> Tones | None:
    if "halo" not in arrays:
        return None
    return Tones(arrays["table"], arrays["spread"], float(arrays["halo"]))


def read_flat(footage: Footage, source_frames: np.ndarray) -> Generator[np.ndarray, None, None]:
    """Yield (layout.samples,) in the footage's own dtype, premultiplied."""
    layout = footage.layout
    with FrameReader(footage) as reader:
        for source_frame in source_frames.tolist():
            frame = reader.read(source_frame)
            if layout.alpha:
                frame = tuple(np.rint(plane) for plane in premultiplied(frame, layout))
            yield flat(frame).astype(layout.dtype, copy=False)


def flat(frame: Frame) -> np.ndarray:
    return np.concatenate([plane.ravel() for plane in frame])


def resize_into(target: Frame, source: Frame) -> None:
    for target_plane, source_plane in zip(target, source, strict=True):
        method = cv2.INTER_AREA if target_plane.size < source_plane.size else cv2.INTER_LINEAR
        cv2.resize(source_plane, target_plane.shape[::-1], target_plane, interpolation=method)


def _learn(
    footage: Footage,
    thumbnails: Thumbnails,
    order: int,
    mask: np.ndarray | None,
    progress: Progress,
) -> Arrays:
    layout, frames = footage.layout, len(thumbnails)
    mask = np.ones((2, 2), np.float32) if mask is None else mask
    gram = _gram(thumbnails, mask, progress)
    variances, courses = (each[..., ::-1] for each in eigh(gram))
    # With more components than half its frames, a model can only recite the clip.
    order = max(min(order, frames // 2, int(np.sum(variances > _FAINTEST * variances[0]))), 1)
    components = courses[:, :order] * sqrt(frames)  # (T, n)
    statistics = measure(
        thumbnails.layout.split(thumbnails.samples),
        _inside(mask, thumbnails.layout.plane_shapes[1]),
    )
    has_tones = statistics and statistics.suits_tones
    examples = _held_frames(layout, _TONE_EXAMPLES) if has_tones else _SHARPNESS_EXAMPLES
    sums = _Sums(layout, components, examples)
    with closing(read_flat(footage, thumbnails.source_frames)) as pictures:
        for picture in progress.track("Learning", pictures, frames):
            sums.add(picture)
    mean, variance, basis = sums.finish()

    excerpt = _excerpt(thumbnails.ends, layout)
    missed = courses[excerpt, order:] * np.sqrt(np.maximum(variances[order:], 1e-9))
    missed /= np.maximum(np.linalg.norm(missed, axis=1, keepdims=True), 1e-12)
    behaviour = Behaviour(
        fit_dynamics(components, thumbnails.ends),
        _shares(basis, variance, mask, layout),
        components[excerpt],
        product(missed, missed.T),
        round(_SNIPPET_SECONDS * footage.rate),
    )
    kept = _sharpness(basis, sums.examples, mean, mask, layout)
    warnings = [*thumbnails.warnings, *misfits(statistics, behaviour.explained, order / frames)]
    arrays = behaviour.as_arrays()
    if has_tones:
        tones = fit_tones(sums.examples, layout, _inside(mask, layout.plane_shapes[0]), progress)
        arrays |= {name: np.asarray(value) for name, value in vars(tones).items()}
    return arrays | {
        "mean": mean,
        "bounds": sums.bounds,
        "basis": basis,
        "excerpt_frames": thumbnails.source_frames[excerpt],
        "sharpness": np.array(min(kept * behaviour.make_up(0), 1)),
        "warnings": np.array(warnings, str),
    }


def _gram(thumbnails: Thumbnails, mask: np.ndarray, progress: Progress) -> np.ndarray:
    """(T, T), whose eigenvectors are the V of Doretto and Soatto's SVD (§2.2)."""
    weights = np.sqrt(flat(plane_masks(mask, thumbnails.layout)))
    inside = np.flatnonzero(weights)
    gram = np.zeros((len(thumbnails),) * 2)
    for start in range(0, len(inside), _BLOCK_SAMPLES):
        progress.check()
        columns = inside[start : start + _BLOCK_SAMPLES]
        block = thumbnails.samples.take(columns, axis=1).astype(np.float32)
        block -= block.mean(axis=0)
        block *= weights[columns]
        gram += product(block, block.T)
    return gram


class _Sums:
    """What is gathered from the frames as they stream past.

    Sums are of differences from the first frame, which keeps them exact enough in float32.
    """

    def __init__(self, layout: Layout, components: np.ndarray, examples: int) -> None:
        frames, order = components.shape
        self._layout, self._small = layout, _basis_layout(layout)
        self._weights = ((components - components.mean(axis=0)) / frames).astype(np.float32)
        self._basis = np.zeros((order, self._small.samples), np.float32)
        self._batch = np.empty((_BATCH_FRAMES, self._small.samples), np.float32)
        self._first, self._change, self._sum, self._squares = np.zeros(
            (4, layout.samples), np.float32
        )
        self._count = 0
        self.bounds = np.empty((2, layout.samples), layout.dtype)
        self._example_frames = np.linspace(0, frames - 1, min(examples, frames)).round()
        self.examples = np.empty((len(self._example_frames), layout.samples), layout.dtype)

    def add(self, picture: np.ndarray) -> None:
        if not self._count:
            self._first[:] = self.bounds[:] = picture
        self.examples[self._example_frames == self._count] = picture
        np.minimum(self.bounds[0], picture, out=self.bounds[0])
        np.maximum(self.bounds[1], picture, out=self.bounds[1])
        change = np.subtract(picture, self._first, out=self._change)
        row = self._count % _BATCH_FRAMES
        resize_into(self._small.split(self._batch[row]), self._layout.split(change))
        self._sum += change
        self._squares += np.square(change, out=change)
        self._count += 1
        if row + 1 == _BATCH_FRAMES or self._count == len(self._weights):
            weights = self._weights[self._count - row - 1 : self._count].T
            for start in range(0, self._small.samples, _BLOCK_SAMPLES):
                block = slice(start, start + _BLOCK_SAMPLES)
                self._basis[:, block] += product(weights, self._batch[: row + 1, block])

    def finish(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each sample's mean and variance, and the basis."""
        change = self._sum / self._count
        return self._first + change, self._squares / self._count - change**2, self._basis


def _shares(
    basis: np.ndarray, variance: np.ndarray, mask: np.ndarray, layout: Layout
) -> np.ndarray:
    small = _basis_layout(layout)
    total = variance @ flat(plane_masks(mask, layout))
    weights = flat(plane_masks(mask, small)) * (layout.samples / small.samples)
    return np.array([np.square(picture) @ weights for picture in basis], float) / max(total, 1e-6)


def _sharpness(
    basis: np.ndarray,
    examples: np.ndarray,
    mean: np.ndarray,
    mask: np.ndarray,
    layout: Layout,
) -> float:
    """The RMS Laplacian of what moves in the basis, over that of what moves in the clip."""
    still = layout.split(mean)[0]
    inside = _inside(mask, still.shape).astype(np.uint8)

    def energy(picture: np.ndarray) -> float:
        edges = cv2.Laplacian(fitted(picture, still.shape), cv2.CV_32F)
        return float(cv2.norm(edges, cv2.NORM_L2SQR, inside))

    modelled = sum(map(energy, _basis_layout(layout).split(basis)[0]))
    leads = layout.split(examples)[0][:: ceil(len(examples) / _SHARPNESS_EXAMPLES)]
    filmed = sum(energy(lead - still) for lead in leads) / len(leads)
    return sqrt(modelled / filmed) if filmed else 1.0


def _inside(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    resized = fitted(mask, shape)
    return np.asarray(resized >= resized.max() / 2)


def _basis_layout(layout: Layout) -> Layout:
    """Components are smooth, so large ones are kept smaller. Detail makes up the difference."""
    shrink = ceil(sqrt(layout.samples / _BASIS_SAMPLES))
    return layout.resized(ceil(layout.width / shrink), ceil(layout.height / shrink))


def _excerpt(ends: np.ndarray, layout: Layout) -> np.ndarray:
    """Indices of the middle of the longest unbroken run, as much as may be held in memory."""
    run = max(np.split(np.arange(len(ends)), np.flatnonzero(ends[:-1]) + 1), key=len)
    frames = _held_frames(layout, _EXCERPT_FRAMES)
    return run[max(len(run) - frames, 0) // 2 :][:frames]


def _held_frames(layout: Layout, limits: tuple[int, int]) -> int:
    return int(np.clip(_HELD_BYTES // (layout.samples * layout.dtype.itemsize), *limits))


def _first_frames(spans: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    kept, left = [], _MOST_FRAMES
    for start, stop in spans:
        if left > 0:
            kept.append((start, min(stop, start + left)))
        left -= stop - start
    return tuple(kept)
