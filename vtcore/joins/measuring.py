"""Rendering a join on thumbnails, and measuring its flaws. No join is measured twice."""

from dataclasses import astuple, replace
from functools import cached_property, partial

import numpy as np

from ..analysis.drift import Drift
from ..analysis.steadying import FrameSource
from ..cache import Arrays
from ..planning.durations import frames_in, seconds_of
from ..planning.order import Join, JoinIdentity
from ..planning.plan import VISIBLE_SCORE
from ..progress import Progress
from ..vision.alignment import landmarks
from . import TREATMENTS
from .changeover import Changeover
from .score import CONTEXT, Flaws, Scorer
from .solids import SolidScorer, likest_run
from .treatment import Preview
from .window import Window

_PASSAGES, _PASSAGE_FRAMES = 18, 32  # how much of the footage a join is compared with
_UNSEEN_GLIDE = 0.75  # thumbnail pixels a second
_REVERSAL_SECONDS = 0.32  # each side of a join, over which motion is checked for turning back


class Measurements:
    """`source` holds thumbnails of the unbroken runs of frames in `stretches`.

    `focus` is (h, w), 0 to 1: the part of the picture that counts.
    """

    def __init__(
        self,
        source: FrameSource,
        stretches: list[range],
        drift: Drift | None,
        *,
        rate: float,
        focus: np.ndarray | None,
        progress: Progress,
    ) -> None:
        self.rate, self.glides = rate, drift is not None and drift.handheld
        self._source, self._stretches, self._drift = source, stretches, drift
        self._focus, self._progress = focus, progress
        self._solids = SolidScorer(lambda frame: source.read(frame)[0], focus, rate)
        self._known: dict[tuple[JoinIdentity, bool], Flaws] = {}  # and whether with solid things
        self._changeovers: dict[JoinIdentity, Changeover] = {}  # of the joins that may be taken
        self._latest: tuple[JoinIdentity, np.ndarray, Preview] | None = None

    def flaws(self, join: Join, *, with_solids: bool) -> Flaws:
        """Following solid things takes longer than all the rest."""
        key = join.identity, with_solids
        if key not in self._known:
            self._known[key] = self._of_solids(join) if with_solids else self._at_a_glance(join)
        return self._known[key]

    def changeover(self, join: Join) -> Changeover | None:
        """The one that was measured, so that the join can be rendered as it was."""
        if not TREATMENTS[join.blend].is_baked:
            return None
        return self._changeovers.get(join.identity) or self._rendered(join)[1].changeover

    def stretch(self, anchor: int) -> range:
        return next(each for each in self._stretches if anchor in each)

    def as_arrays(self) -> Arrays:
        return {
            "jumps": np.array([(s, d, half, solids) for (s, d, _, half), solids in self._known]),
            "blends": np.array([identity[2] for identity, _ in self._known], str),
            "flaws": np.array([astuple(each) for each in self._known.values()]),
        }

    def recall(self, arrays: Arrays) -> None:
        """Take over what `as_arrays` gave, for the same footage."""
        columns = (arrays[name].tolist() for name in ("jumps", "blends", "flaws"))
        for (src, dst, half, solids), blend, flaws in zip(*columns, strict=True):
            self._known[(src, dst, blend, half), bool(solids)] = Flaws(*flaws)

    @cached_property
    def _scorer(self) -> Scorer:
        starts = [start for each in self._stretches for start in each[::_PASSAGE_FRAMES]]
        passages = (
            self._luma(start, range(start - 2, start + _PASSAGE_FRAMES + 2))
            for start in starts[:: -(-len(starts) // _PASSAGES)]
        )
        return Scorer(passages, self._focus, shakes=self.glides)

    def _at_a_glance(self, join: Join) -> Flaws:
        treatment, ((old, new), preview) = TREATMENTS[join.blend], self._rendered(join)
        outgoing, incoming = _with_context(join)
        real = np.isin(outgoing, self.stretch(join.src)) & np.isin(incoming, self.stretch(join.dst))
        real &= np.abs(np.array(incoming) - join.dst + 0.5) < frames_in(
            _REVERSAL_SECONDS, self.rate
        )
        return replace(
            self._scorer.flaws(preview.shown, old, new, preview.ghosts, treatment.follows_flow),
            doubling=preview.changeover.doubling if preview.changeover else 0.0,
            reversal=self._scorer.reversal(old[real], new[real]),
            glide=self._glide(join) if treatment.is_baked else 0.0,
        )

    def _of_solids(self, join: Join) -> Flaws:
        runs, preview = self._rendered(join)
        # Flow can carry part of a thing to where the run that the picture looks like has nothing.
        likest = likest_run(preview.shown, runs) if TREATMENTS[join.blend].follows_flow else None
        dissolve, swerve = self._solids.flaws(
            preview.shown,
            [frames.start for frames in _with_context(join)],
            [self.stretch(join.src), self.stretch(join.dst)],
            likest,
        )
        flaws = replace(self.flaws(join, with_solids=False), dissolve=dissolve, swerve=swerve)
        if preview.changeover and flaws.score <= VISIBLE_SCORE:
            self._changeovers[join.identity] = preview.changeover
        return flaws

    def _rendered(self, join: Join) -> tuple[np.ndarray, Preview]:
        """The (2, frames, H, W) luma of both runs, and what the join makes of them."""
        if not self._latest or self._latest[0] != join.identity:
            self._progress.check()
            runs = np.array(
                [*map(self._luma, (join.src, join.dst), _with_context(join))], np.float32
            )
            read = partial(Window.read, self._source, join, self._drift, self.rate)
            preview = TREATMENTS[join.blend].preview(join, runs, read, self._progress)
            self._latest = join.identity, runs, preview
        return self._latest[1:]

    def _glide(self, join: Join) -> float:
        """The speed that the join adds to the camera, beside the speed that it usually has."""
        if not self._drift:
            return 0.0
        places = landmarks(self._drift.poses, self._drift.shape)
        old, new = (places[self._drift.index_of(each)] for each in (join.outgoing, join.incoming))
        added = np.linalg.norm((new - old).mean(axis=0), axis=1).mean() / len(old)
        usual = np.median(np.linalg.norm(np.diff(places, axis=0), axis=2))
        return float(added / (usual / 2 + _UNSEEN_GLIDE * seconds_of(1, self.rate)))

    def _luma(self, anchor: int, frames: range) -> np.ndarray:
        """Frames beyond the ends of `anchor`'s stretch are mirrored, which keeps their pace."""
        stretch = self.stretch(anchor)
        last = max(len(stretch) - 1, 1)
        index = last - np.abs((np.array(frames) - stretch.start) % (2 * last) - last)
        numbers = stretch.start + np.minimum(index, len(stretch) - 1)
        return np.array([self._source.read(int(number))[0] for number in numbers])


def _with_context(join: Join) -> tuple[range, range]:
    """The source frames of the outgoing run and of the incoming one."""
    reach = join.half + CONTEXT
    return range(join.src + 1 - reach, join.src + 1 + reach), range(
        join.dst - reach, join.dst + reach
    )
