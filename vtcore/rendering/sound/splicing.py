"""Playing Pieces one after another, in phase and at an even level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from ...progress import Progress
from .recording import correlations

SLIP_SECONDS = 0.013  # enough to meet any phase of a hum from 40 Hz up
_EASE_SECONDS = 4.0  # a slip spread over this long changes the pitch by 6 cents at most
_TONAL = 0.4  # correlation above which aligning the waveforms is worth a slip
_SLIP_COST = 0.02  # correlation, at the furthest slip: of equal matches the nearest wins
_MOST_OPPOSED = -0.5  # correlation; making up for a deeper dip would raise a fade by over 3 dB
BLOCK = 1 << 18  # samples handed on at a time
_SINC_TAPS = 16  # samples that each one of a glide is made from; fewer would dull the treble


class Source(Protocol):
    def read(self, start: int, stop: int) -> np.ndarray:
        """(stop - start, channels) float32."""


@dataclass(frozen=True)
class Piece:
    """Output sample n, from `start` to `stop`, is sample n + `offset` of `source`."""

    source: Source
    start: int
    stop: int
    offset: int
    fade: tuple[int, int]  # from the piece before: how far it reaches before `start`, and after
    exact: bool = False  # it may not slip to meet the phase of a tone
    stretched: bool = False  # it is one of the grains that make up a change of speed

    def __len__(self) -> int:
        return self.stop - self.start

    def read(self, start: int, stop: int, slip: int = 0) -> np.ndarray:
        return self.source.read(start + self.offset + slip, stop + self.offset + slip)


def splice(
    pieces: Sequence[Piece], rate: int, cyclic: bool, progress: Progress
) -> Iterator[np.ndarray]:
    """Blocks of (samples, channels) float32. The first piece's fade is a loop's wrap."""
    reach, length = int(SLIP_SECONDS * rate), pieces[-1].stop
    fades = [_fitted(new.fade, old, new) for old, new in pairwise([pieces[-1], *pieces])]
    wrap = replace(pieces[0], start=length, stop=2 * length, offset=pieces[0].offset - length)
    # Where the next piece cannot slip, this one glides from its own slip to one that meets it.
    slips, final_slips = [0], []
    following = [*pieces[1:], *[replace(wrap, exact=True)] * cyclic]
    for old, new, (before, after) in zip(pieces, following, [*fades[1:], fades[0]], strict=False):
        progress.check()
        start, stop = new.start - before, new.start + after
        slip, final_slip = 0, slips[-1]
        if not new.exact:
            slip = _best_slip(old.read(start, stop, slips[-1]), new, start, 0, reach)
        elif not old.exact or new.start == length:
            final_slip = _best_slip(new.read(start, stop), old, start, slips[-1], reach)
        slips.append(slip)
        final_slips.append(final_slip)
    final_slips.append(slips[-1])

    def window(k: int, new: Piece, before: int, after: int) -> np.ndarray:
        start, stop = new.start - before, new.start + after
        return _crossfade(
            pieces[k].read(start, stop, final_slips[k]), new.read(start, stop, slips[k + 1])
        )

    closing, position = fades[0] if cyclic else (0, 0)
    if cyclic:
        ending, opening = np.split(window(len(pieces) - 1, wrap, *fades[0]), [closing])
        yield opening
    for k, piece in enumerate(pieces):
        progress.report("Mixing sound", position / length)
        is_last = k + 1 == len(pieces)
        before, after = (closing, 0) if is_last else fades[k + 1]
        stop = piece.stop - before
        eased_from = max(position, stop - int(_EASE_SECONDS * rate))
        for block in range(position, eased_from, BLOCK):
            yield piece.read(block, min(block + BLOCK, eased_from), slips[k])
        yield _eased(piece, eased_from, stop, slips[k], final_slips[k])
        if not is_last:
            yield window(k, pieces[k + 1], before, after)
        position = piece.stop + after
    if cyclic:
        yield ending


def _fitted(fade: tuple[int, int], old: Piece, new: Piece) -> tuple[int, int]:
    """A third of a piece at most, so that the middle is left to glide in."""
    return min(fade[0], len(old) // 3), min(fade[1], len(new) // 3)


def _best_slip(other: np.ndarray, piece: Piece, start: int, slip: int, reach: int) -> int:
    """The slip nearest `slip` that puts `piece` in phase with `other`, if they have a tone."""
    if not len(other):
        return slip
    around = piece.read(start - reach, start + len(other) + reach, slip)
    correlation, changes = correlations(other, around), np.arange(-reach, reach + 1)
    best = int(np.argmax(correlation - _SLIP_COST * np.abs(changes) / reach))
    return slip + int(changes[best]) if correlation[best] > _TONAL else slip


def _crossfade(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Equal power for unrelated sound, equal gain for identical sound, and between for the rest."""
    angle = (np.arange(len(old))[:, None] + 0.5) / max(len(old), 1) * np.pi / 2
    norms = np.sqrt(np.square(old).sum(axis=0) * np.square(new).sum(axis=0)) + 1e-18
    correlation = np.maximum((old * new).sum(axis=0) / norms, _MOST_OPPOSED)
    mixed = np.cos(angle) * old + np.sin(angle) * new
    return np.asarray(mixed / np.sqrt(1 + correlation * np.sin(2 * angle)), np.float32)


def _eased(piece: Piece, start: int, stop: int, slip: int, final_slip: int) -> np.ndarray:
    """Play while the slip glides to `final_slip`, by windowed-sinc resampling."""
    if slip == final_slip or start == stop:
        return piece.read(start, stop, slip)
    margin = max(abs(slip), abs(final_slip)) + _SINC_TAPS
    around = piece.read(start - margin, stop + margin)
    position = margin + np.arange(stop - start) + np.linspace(slip, final_slip, stop - start)
    whole = np.floor(position).astype(int)
    mixed = np.zeros((stop - start, around.shape[1]), np.float32)
    for tap in range(1 - _SINC_TAPS // 2, _SINC_TAPS // 2 + 1):
        distance = position - whole - tap
        kernel = np.sinc(distance) * np.square(np.cos(np.pi * distance / _SINC_TAPS))
        mixed += kernel[:, None] * around[whole + tap]
    return mixed
