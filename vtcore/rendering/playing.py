"""The frames of one Plan: its runs and joins in order, and then the frames drawn between them."""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice

from ..analysis.steadying import FrameSource
from ..joins import TREATMENTS
from ..media.pixels import Frame
from ..planning.order import FrameOrder, Join
from ..planning.plan import Plan
from ..vision.mixing import crossfade
from .frame_store import FrameStore

Bake = Callable[[Join], Iterator[Frame]]

_BAKED_BYTES = 1 << 30  # of temporary disk, for joins that come again


def play(plan: Plan, frames: range, source: FrameSource, bake: Bake) -> Iterator[Frame]:
    """The output frames in `frames`."""
    if not plan.retiming:
        return _in_order(plan.order, frames, source, bake)
    from .retiming import retimed  # brings in optical flow

    return retimed(
        plan, frames, source.layout, lambda part: _in_order(plan.order, part, source, bake)
    )


def _in_order(
    order: FrameOrder, frames: range, source: FrameSource, bake: Bake
) -> Generator[Frame, None, None]:
    baked = [join for join in order.joins if TREATMENTS[join.blend].is_baked]
    covering = {join.at + k: join for join in baked for k in range(-join.half, join.half)}
    uses = Counter(join.identity for join in baked)
    with closing(FrameStore(source.layout, _BAKED_BYTES)) as store:

        def window(join: Join) -> Iterator[Frame]:
            if uses[join.identity] == 1:
                return bake(join)
            return store.fetch(join.identity, 2 * join.half, partial(bake, join))

        def between(frame: int, stop: int) -> Iterator[Frame]:
            while frame < stop:
                if join := covering.get(frame):
                    first, end = join.at - join.half, min(join.at + join.half, stop)
                    yield from islice(window(join), frame - first, end - first)
                    frame = end
                else:
                    yield _faded(order, source, frame)
                    frame += 1

        if not order.cyclic:
            yield from between(frames.start, frames.stop)
            return
        # A wrap's window straddles the two ends. Its first half, which ends the loop, is made
        # first, since the decoders pass through those frames on their way to the second.
        wrap = order.joins[0]
        last = order.frames - wrap.half
        if wrap in baked:
            wrapped = window(wrap)
            ending = list(islice(wrapped, wrap.half))
            whole = chain(wrapped, between(wrap.half, last), ending)
        else:
            fade = partial(store.fetch, "ending", wrap.half, partial(between, last, order.frames))
            deque(fade(), maxlen=0)
            whole = chain(between(0, last), fade())
        yield from islice(whole, frames.start, frames.stop)


def _faded(order: FrameOrder, source: FrameSource, frame: int) -> Frame:
    runs = order.runs_at(frame)
    pictures = [source.read(run.source_frame(frame)) for run in runs]
    return crossfade(pictures, [run.weight(frame) for run in runs], source.layout)
