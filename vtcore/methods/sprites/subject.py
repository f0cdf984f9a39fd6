"""A filmed subject and all that is worked out about it, each step cached on disk."""

from collections.abc import Sequence
from functools import cached_property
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
from .keying import Background, Keyer
from .moves import Moves, find_moves, min_run
from .poses import describe
from .track import Cutouts, Track, follow_subject, working_size

_VERSION = 3  # of what is cached
_ROAMING_SIZES = (
    1.5  # a centroid that ranges less, in the subject's sizes, moves only with its limbs
)


class Subject:
    def __init__(
        self,
        footage: Footage,
        spans: Sequence[tuple[int, int]],
        *,
        matte: str = "auto",
        plate: Path | None = None,
        mask: Path | None = None,
        exclude: Sequence[tuple[int, int]] = (),
        mirror: bool = False,
        rotate: bool = False,
        cache: Cache,
        progress: Progress,
    ) -> None:
        self.footage, self.rotate = footage, rotate
        self.frame_size = footage.layout.width, footage.layout.height
        self.frames = sum(stop - start for start, stop in spans)
        check_length(footage, self.frames)
        self._spans, self._cache, self._progress = spans, cache, progress
        self._mask = read_mask(mask, self.frame_size) if mask else None
        stills = [each and probe(each).identity for each in (plate, mask)]
        self._key = (_VERSION, footage.identity, tuple(spans), matte, *stills)

        estimated = cache.fetch(
            "background", self._key, lambda: self._estimate_background(matte, plate)
        )
        self._boxed, *levels = estimated["levels"].tolist()
        self.background = Background(str(estimated["method"]), estimated["plate"], *levels)
        self.track = Track(**cache.fetch("track", self._key, lambda: self._followed[0]))
        self.kept = self._usable(exclude)
        key = (self._key, tuple(exclude), mirror, rotate)
        self.moves = Moves(**cache.fetch("moves", key, lambda: self._find_moves(mirror)))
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
        return float(np.quantile(self.track.reaches[self.kept], 0.95))

    @property
    def roams(self) -> bool:
        """Whether it travels, rather than acting on the spot."""
        centroids = self.track.centroids[self.kept]
        return bool(
            np.hypot(np.ptp(centroids.real), np.ptp(centroids.imag)) > _ROAMING_SIZES * self.size
        )

    def locate(self, number: int) -> tuple[int, bool]:
        """The index in the track of a frame as Moves numbers it, and whether it is mirrored."""
        mirrored, source_frame = divmod(number, self.footage.frames)
        return int(np.searchsorted(self.track.source_frames, source_frame)), bool(mirrored)

    def _estimate_background(self, matte: str, plate: Path | None) -> Arrays:
        given = read_still(plate, self.frame_size)[..., :3].copy() if plate else None
        found, boxed = estimate_background(
            self.footage,
            self._spans,
            matte=matte,
            plate=given,
            mask=self._mask,
            progress=self._progress,
        )
        levels = np.array([boxed, found.noise, found.area, found.contrast])
        return {"method": np.array(found.method), "plate": found.plate, "levels": levels}

    @cached_property
    def _followed(self) -> tuple[Arrays, Arrays]:
        size = working_size(self.footage, self.frames, self._boxed)
        keyer = Keyer(self.background, size, self._mask)
        return follow_subject(self.footage, self._spans, keyer, self._progress)

    def _usable(self, exclude: Sequence[tuple[int, int]]) -> np.ndarray:
        """Indices into the track: the intact frames, in stretches long enough to use."""
        track, shortest = self.track, 2 * min_run(float(self.footage.rate))
        wanted = track.intact.copy()
        for start, stop in exclude:
            wanted &= (track.source_frames < start) | (track.source_frames >= stop)
        found = np.flatnonzero(wanted)
        stretches = np.split(found, np.flatnonzero(np.diff(track.source_frames[found]) != 1) + 1)
        if long := [each for each in stretches if len(each) >= shortest]:
            return np.concatenate(long)
        if 2 * track.clipped.sum() > len(track.clipped):
            raise VtexError(
                f"The subject of {self.footage.name} is nearly always cut by the edge of the frame "
                "or the mask; frame it wider"
            )
        raise VtexError(
            f"No subject can be followed for {shortest} frames in {self.footage.name}; use "
            "footage in which one moves about and stands out from the background"
        )

    def _find_moves(self, mirror: bool) -> Arrays:
        progress = self._progress
        poses = describe(
            self.track,
            self.cutouts,
            self.kept,
            mirror=mirror,
            rotate=self.rotate,
            rate=float(self.footage.rate),
            progress=progress,
        )
        numbers = self.track.source_frames[poses.index] + self.footage.frames * poses.mirrored
        return find_moves(poses, numbers, float(self.footage.rate), progress)
