"""What to draw in each frame, as weights on a model's pictures. Numbers only, no pixels."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from math import floor
from typing import NamedTuple, Self

import numpy as np

from ...cache import Arrays
from ...progress import SILENT, Progress
from .dynamics import Dynamics, Trajectory, between
from .edits import Edits, Schedule

_SCALE_STARTS = (5, 15)  # the first medium and the first fine component (Doretto and Soatto, §4)
_MAX_MAKE_UP = 2.0  # a gain; more would show the components as blotches
_MOST_TAKES = 16  # tried for a loop's smallest wrap
_TRIAL_POSES = 4000  # in all those takes, which bounds the time spent
_LEAST_VARIANCE = 0.5  # of unrelated snippets'; a mix that cancels out is not blown up further
_FADES_PER_SNIPPET = 3  # in length; a fade shows two snippets at once, so most of each plays alone


class Pose(NamedTuple):
    """A frame is mean + gains * (components @ basis + detail @ (excerpt - mean))."""

    components: np.ndarray  # (n,)
    detail: np.ndarray  # (E,) mostly 0
    gains: np.ndarray  # (4,) red, green, blue and alpha


@dataclass(frozen=True)
class Behaviour:
    """How a texture moves.

    Detail is what the n components miss of the E frames in an excerpt of the clip.
    """

    dynamics: Dynamics
    shares: np.ndarray  # (n,) each component's share of the clip's variance
    excerpt: np.ndarray  # (E, n) each frame's components
    likeness: np.ndarray  # (E, E) the correlation between two frames' detail
    snippet_frames: int  # from one snippet of detail to the next

    @property
    def explained(self) -> float:
        return float(self.shares.sum())

    def make_up(self, detail: float) -> float:
        """The gain with which the components stand in for the detail that is left out."""
        missing = (1 - detail**2) * max(1 - self.explained, 0)
        return float(min(np.sqrt(1 + missing / max(self.explained, 1e-6)), _MAX_MAKE_UP))

    def pose(self, state: np.ndarray, snippets: np.ndarray, edits: Edits) -> Pose:
        """`snippets` is (E,), the mix of the excerpt's frames, at any scale."""
        # Weights above 1 go into the gains, which apply after pixels are held to the clip's range.
        most = max(edits.coarse, edits.medium, edits.fine, 1)
        weights = np.full(len(self.shares), edits.fine / most)  # Eq. 3
        weights[: _SCALE_STARTS[1]] = edits.medium / most
        weights[: _SCALE_STARTS[0]] = edits.coarse / most
        used = np.flatnonzero(snippets)
        mix = snippets[used]
        variance = max(mix @ self.likeness[used[:, None], used] @ mix, _LEAST_VARIANCE * mix @ mix)
        detail = snippets * (edits.detail * edits.fine / most / np.sqrt(variance))
        components = self.dynamics.components(state, edits.speed) * weights
        components = components * self.make_up(edits.detail) - detail[used] @ self.excerpt[used]
        # The system is linear, so scaling Q by α (Eq. 6) scales its output by √α.
        gain = most * np.sqrt(edits.intensity)
        return Pose(components, detail, gain * np.array([edits.red, edits.green, edits.blue, 1]))

    def as_arrays(self) -> Arrays:
        own = {"shares": self.shares, "excerpt": self.excerpt, "likeness": self.likeness}
        own["snippet_frames"] = np.array(self.snippet_frames)
        return own | {each.name: getattr(self.dynamics, each.name) for each in fields(Dynamics)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        dynamics = Dynamics(*(arrays[each.name] for each in fields(Dynamics)))
        shares, excerpt, likeness = arrays["shares"], arrays["excerpt"], arrays["likeness"]
        return cls(dynamics, shares, excerpt, likeness, int(arrays["snippet_frames"]))


class Motion:
    """One take of a Behaviour. Its state runs on, however the edits change."""

    def __init__(self, behaviour: Behaviour, seed: int, take: int = 0) -> None:
        self._behaviour, self._seed = behaviour, (seed, take)
        rng = np.random.default_rng(self._seed)
        start = behaviour.dynamics.state_of(rng.choice(behaviour.excerpt))
        self._trajectory = Trajectory(behaviour.dynamics, start, rng)
        self.position = 0.0  # in source frames; it falls while speed is negative
        self.travelled = 0.0  # this never does

    def next_pose(self, edits: Edits) -> Pose:
        self.advance(edits.speed)
        return self._behaviour.pose(self.state, self.snippets, edits)

    def advance(self, speed: float) -> None:
        self._trajectory.advance(speed)
        self.position += speed
        self.travelled += abs(speed)

    @property
    def state(self) -> np.ndarray:
        return self._trajectory.state

    @property
    def snippets(self) -> np.ndarray:
        """(E,) Detail plays in snippets from random places, each fading into the next."""
        frames = len(self._behaviour.excerpt)
        hop = max(min(frames // 2, self._behaviour.snippet_frames), 1)
        fade = max(hop // _FADES_PER_SNIPPET, 1)
        number = floor(self.position / hop)
        within = self.position - number * hop
        arrived = min(within / fade, 1)
        mix = np.zeros(frames)
        for snippet, age, weight in (
            (number, within, arrived),
            (number - 1, within + hop, 1 - arrived),
        ):
            place = _chance(self._seed, snippet) * max(frames - hop - fade, 0)
            frame = floor(place) + floor(age)
            mix[frame % frames] += weight * (1 - age % 1)
            mix[(frame + 1) % frames] += weight * (age % 1)
        return mix


def poses(
    behaviour: Behaviour, schedule: Schedule, seed: int, progress: Progress = SILENT
) -> Iterator[Pose]:
    """One for each output frame of the schedule."""
    if not schedule.cyclic:
        return map(Motion(behaviour, seed).next_pose, schedule)
    # In any take the wrap is an ordinary step. Choosing among takes makes it a small one.
    takes = range(min(max(_TRIAL_POSES // schedule.frames, 2), _MOST_TAKES))
    wraps = [
        _wrap_size(behaviour, _closed(behaviour, schedule, seed, take, progress))
        for take in progress.track("Closing the loop", takes, len(takes))
    ]
    return _closed(behaviour, schedule, seed, int(np.argmin(wraps)), progress)


def _closed(
    behaviour: Behaviour, schedule: Schedule, seed: int, take: int, progress: Progress
) -> Iterator[Pose]:
    """Begin on the second lap of a take and drift over to the first, which ends where that began.

    A mix of two runs of a Gaussian process is a run of it too, so the drift cannot be seen.
    """
    first, second = Motion(behaviour, seed, take), Motion(behaviour, seed, take)
    for edits in schedule:
        progress.check()
        second.advance(edits.speed)
    lap = second.travelled
    turn, lasting = behaviour.dynamics.correlation
    # Each mode makes the nearest whole number of turns.
    turn, lasting = np.angle(np.exp(-1j * turn * second.position)), lasting**lap
    lead_in = abs(next(iter(schedule)).speed)
    for edits in schedule:
        progress.check()
        first.advance(edits.speed)
        second.advance(edits.speed)
        share = (first.travelled - lead_in) / lap if lap else 0.0
        state = between(second.state, first.state, share, turn, lasting)
        yield behaviour.pose(state, (1 - share) * second.snippets + share * first.snippets, edits)


def _wrap_size(behaviour: Behaviour, cycle: Iterator[Pose]) -> float:
    """The squared step from the last pose to the first, over the sum of all the others."""
    strengths, rest = np.sqrt(behaviour.shares), max(1 - behaviour.explained, 0)

    def step(old: Pose, new: Pose) -> float:
        detail = new.detail * new.gains[3] - old.detail * old.gains[3]
        components = new.components * new.gains[3] - old.components * old.gains[3]
        components = strengths * (components + detail @ behaviour.excerpt)
        return float(components @ components + rest * (detail @ behaviour.likeness @ detail))

    first = last = next(cycle)
    others = 1e-12
    for pose in cycle:
        others += step(last, pose)
        last = pose
    return step(last, first) / others


@lru_cache(maxsize=16)
def _chance(seed: tuple[int, int], snippet: int) -> float:
    """0 to 1, and the same whenever a take comes back to that snippet."""
    return np.random.default_rng((*seed, 1, snippet % 2**32)).random()
