"""Frames at fractional positions, drawn between the whole frames of an order."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, groupby

import numpy as np

from ..media.pixels import Frame, Layout
from ..parallel import ordered_map
from ..planning.plan import Plan
from ..planning.retiming import neighbours
from ..vision.inbetween import Inbetweens

Task = tuple[Frame, Frame, list[float]]  # two frames, and the shares of the way between them

_MOST_SHARES = 4  # to a task, which bounds the frames in memory however slow the motion is


def retimed(
    plan: Plan, frames: range, layout: Layout, play: Callable[[range], Generator[Frame, None, None]]
) -> Iterator[Frame]:
    """The output frames in `frames`. `play` gives any range of the order's frames."""
    before, after, shares = (each[frames.start : frames.stop] for each in neighbours(plan))

    def tasks(whole: Iterator[Frame]) -> Iterator[Task]:
        numbered, held = enumerate(whole, before[0]), dict[int, Frame]()
        for (old, new), group in groupby(
            range(len(shares)), lambda k: (int(before[k]), int(after[k]))
        ):
            while new not in held:
                held.update([next(numbered)])
            held = {number: frame for number, frame in held.items() if number >= old}
            members = shares[list(group)]
            for part in np.split(members, range(_MOST_SHARES, len(members), _MOST_SHARES)):
                yield held[old], held[new], part.tolist()

    def draw(task: Task) -> list[Frame]:
        old, new, parts = task
        between = Inbetweens(old, new, layout) if any(parts) else None
        return [between.at(share) if between and share else old for share in parts]

    # A loop's last frames are drawn toward its first.
    with closing(play(range(before[0], min(after[-1] + 1, plan.order.frames)))) as whole:
        first = next(whole)
        with closing(ordered_map(draw, tasks(chain([first], whole, [first])))) as drawn:
            yield from chain.from_iterable(drawn)
