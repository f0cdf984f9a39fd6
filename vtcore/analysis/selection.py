"""The frames that a job works on."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial

from ..cache import Arrays, Cache
from ..media.footage import Footage
from ..parallel import meanwhile
from ..progress import Progress
from .sound.soundscape import Soundscape, listen
from .thumbnails import Thumbnails, check_length, load_thumbnails

_MASK_SIDE = 960  # pixels: masks are feathered, so more would add nothing


class Selection:
    """Ranges of some footage, and what is cached about them. A warm cache spares any decoding."""

    def __init__(
        self, footage: Footage, ranges: Sequence[tuple[int, int]], cache: Cache, progress: Progress
    ) -> None:
        self.footage, self.progress, self.cache = footage, progress, cache
        self.spans = footage.spans(ranges)
        self.frames = sum(stop - start for start, stop in self.spans)
        self.rate = float(footage.rate)
        check_length(footage, self.frames)

    @cached_property
    def soundscape(self) -> Soundscape:
        return listen(self.footage, self.spans, self.cache, self.progress)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Find the soundscape during the block, as decoding seldom fills every core."""
        with meanwhile(partial(listen, self.footage, self.spans, self.cache)) as heard:
            yield
            self.soundscape = heard(self.progress)

    @cached_property
    def thumbnails(self) -> Thumbnails:
        return load_thumbnails(self.footage, self.spans, self.cache, self.progress)

    @property
    def mask_size(self) -> tuple[int, int]:
        """(W, H) at which masks and regions are held."""
        layout = self.footage.layout
        shrink = max(1, max(layout.width, layout.height) / _MASK_SIDE)
        return max(round(layout.width / shrink), 2), max(round(layout.height / shrink), 2)

    def cached(self, stage: str, compute: Callable[[], Arrays], *settings: object) -> Arrays:
        return self.cache.fetch(stage, self.key(*settings), compute)

    def key(self, *settings: object) -> tuple[object, ...]:
        return self.footage.identity, self.spans, *settings
