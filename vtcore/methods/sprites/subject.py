"""A filmed subject and all that is worked out about it, each step cached on disk."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from ...analysis.thumbnails import check_length
from ...cache import Arrays, Cache
from ...errors import VtexError
from ...media.footage import Footage
from ...media.probe import probe
from ...media.stills import read_mask, read_still
from ...progress import Progress
from .background import estimate_background
from .edges import CutEdges
from .keying import Background, keyer_for
from .moves import Moves, find_moves, min_run
from .poses import describe
from .still_subject import Silhouettes
from .track import Cutouts, Track, follow_subject, working_size

_VERSION = 9  # of what is cached
_ROAMING_SIZES = 1.5  # a centroid that ranges over fewer of the subject's sizes acts on the spot
_ENOUGH_SHARE = 1 / 3  # of the frames; with fewer whole ones, the subject counts as cut
_REACH_QUANTILE = 0.95  # of the frames; a rare stretch should not keep other sprites far off
_RANGE_QUANTILES = (0.02, 0.98)  # of the centroids, so that a few poor mattes are not travel


class Subject:
    def __init__(
        self,
        footage: Footage,
        spans: Sequence[tuple[int, int]],
        *,
        matte: str = "auto",
        plate: Path | None = None,
        mask: Path | None = None,
        hint: tuple[Path, int] | None = None,
        exclude: Sequence[tuple[int, int]] = (),
        mirror: bool = False,
        rotate: bool = False,
        shrunk: bool = False,
        cache: Cache,
        progress: Progress,
    ) -> None:
        self.footage, self.rotate = footage, rotate
        self.frame_size = footage.layout.width, footage.layout.height
        self.pixel_aspect = float(footage.layout.pixel_aspect)
        self.frames = sum(stop - start for start, stop in spans)
        check_length(footage, self.frames)
        self._spans, self._cache, self._progress = spans, cache, progress
        self._mask = read_mask(mask, self.frame_size) if mask else None
        stills = [each and probe(each).identity for each in (plate, mask, hint and hint[0])]
        self._key = (_VERSION, footage.identity, tuple(spans), matte, *stills, hint and hint[1])

        found = cache.fetch("background", self._key, lambda: self._estimate(matte, plate, hint))
        method, picture, levels = (found.pop(name) for name in ("method", "plate", "levels"))
        self._boxed, noise, area, contrast = levels.tolist()
        silhouettes = Silhouettes(**found) if found else None
        self.background = Background(str(method), picture, noise, area, contrast, silhouettes)
        self.track = Track(**cache.fetch("track", self._key, lambda: self._followed[0]))
        self.edges, self.kept = self._usable(exclude, shrunk)
        if (rotate and self.edges) or (mirror and self.edges.held[0]):
            raise VtexError(
                f"The frame cuts the subject of {footage.name} at the {self.edges}, so it has to "
                f"stay there; leave out {'rotate' if rotate else 'mirror'}, or frame it wider"
            )
        self.key = (self._key, tuple(exclude), str(self.edges), mirror, rotate)
        self.moves = Moves(**cache.fetch("moves", self.key, lambda: self._find_moves(mirror)))
        if not len(self.moves.starts):
            raise VtexError(
                f"The {len(self.kept)} usable frames of {footage.name} are too few or too broken "
                "up to play on; film for longer, with the subject whole and in the clear"
            )

    @cached_property
    def cutouts(self) -> Cutouts:
        return Cutouts(**self._cache.fetch("cutouts", self._key, lambda: self._followed[1]))

    @property
    def size(self) -> float:
        """The side of a square of the subject's usual area."""
        return float(np.sqrt(np.median(self.track.areas[self.kept])))

    @property
    def radius(self) -> float:
        """Of a circle about the centroid that holds the subject nearly always."""
        return float(np.quantile(self.track.reaches[self.kept], _REACH_QUANTILE))

    @property
    def roams(self) -> bool:
        """Whether it travels, rather than acting on the spot."""
        centroids = self.track.centroids[self.kept]
        ranges = np.quantile([centroids.real, centroids.imag], _RANGE_QUANTILES, axis=1)
        return bool(np.hypot(*np.ptp(ranges, axis=0)) > _ROAMING_SIZES * self.size)

    def locate(self, number: int) -> tuple[int, bool]:
        """The index in the track of a frame as Moves numbers it, and whether it is mirrored."""
        mirrored, source_frame = divmod(number, self.footage.frames)
        return int(np.searchsorted(self.track.source_frames, source_frame)), bool(mirrored)

    def _estimate(self, matte: str, plate: Path | None, hint: tuple[Path, int] | None) -> Arrays:
        given = read_still(plate, self.frame_size)[..., :3].copy() if plate else None
        found, boxed = estimate_background(
            self.footage,
            self._spans,
            matte=matte,
            plate=given,
            mask=self._mask,
            hint=hint,
            progress=self._progress,
        )
        levels = np.array([boxed, found.noise, found.area, found.contrast])
        arrays = {"method": np.array(found.method), "plate": found.plate, "levels": levels}
        return arrays | (vars(found.silhouettes) if found.silhouettes else {})

    @cached_property
    def _followed(self) -> tuple[Arrays, Arrays]:
        size = working_size(self.footage, self.frames, self._boxed)
        keyer = keyer_for(self.background, size, self._mask)
        return follow_subject(self.footage, self._spans, keyer, self._progress)

    def _usable(
        self, exclude: Sequence[tuple[int, int]], shrunk: bool
    ) -> tuple[CutEdges, np.ndarray]:
        """The fewest edges that may cut the subject, and the indices of the frames that leaves."""
        track, rate = self.track, float(self.footage.rate)
        wanted = np.ones(len(track.source_frames), bool)
        for start, stop in exclude:
            wanted &= (track.source_frames < start) | (track.source_frames >= stop)

        def kept(sides: np.ndarray) -> np.ndarray:
            found = np.flatnonzero(wanted & track.intact(sides, rate))
            runs = np.split(found, np.flatnonzero(np.diff(track.source_frames[found]) != 1) + 1)
            return np.concatenate([found[:0], *(r for r in runs if len(r) >= 2 * min_run(rate))])

        choices = [(sides, kept(sides)) for sides in np.array([*product((False, True), repeat=4)])]
        enough = _ENOUGH_SHARE * max(len(frames) for _, frames in choices)
        if not enough:
            remedy = "use footage in which one stands out from the background, or give a hint"
            if self._mask is not None and 2 * track.clipped.sum() > len(wanted):
                remedy = "the mask cuts it, so paint that wider"
            raise VtexError(f"No subject can be followed for long in {self.footage.name}; {remedy}")
        sides, frames = min(
            (each for each in choices if len(each[1]) >= enough),
            key=lambda each: (each[0].sum(), -len(each[1])),
        )
        # Held to one edge at its own size, it is as far from the opposite one as it was filmed.
        both = sides | np.roll(sides, 2)
        if not shrunk and len(more := kept(both)) > len(frames):
            sides, frames = both, more
        return CutEdges(sides, self.frame_size), frames

    def _find_moves(self, mirror: bool) -> Arrays:
        progress = self._progress
        poses = describe(
            self.track,
            self.cutouts,
            self.kept,
            mirror=mirror,
            rotate=self.rotate,
            rate=float(self.footage.rate),
            pixel_aspect=self.pixel_aspect,
            fixed=self.edges.held | (not self.roams and not self.rotate),
            progress=progress,
        )
        numbers = self.track.source_frames[poses.index] + self.footage.frames * poses.mirrored
        return find_moves(poses, numbers, float(self.footage.rate), self.edges.held, progress)
