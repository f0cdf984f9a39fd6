"""The kinds of value that an option can take: how each is read from text, and checked."""

import math
import numbers
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .. import windows

Keys = tuple[tuple[int, float], ...]  # (output frame, value)

_NTSC_ROUNDING = 0.005  # frames a second: such a rate is written to two decimals or more


class Kind(Protocol):
    """Both methods raise ValueError with words that follow "must be"."""

    @property
    def metavar(self) -> str: ...

    def parse(self, text: str) -> Any: ...

    def check(self, value: Any) -> Any: ...


@dataclass(frozen=True)
class Integer:
    low: int
    high: int
    metavar: str = "N"

    def parse(self, text: str) -> int:
        try:
            return self.check(int(text))
        except ValueError:
            raise self._refusal() from None

    def check(self, value: Any) -> int:
        whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not whole or not self.low <= value <= self.high:
            raise self._refusal()
        return int(value)

    def _refusal(self) -> ValueError:
        return ValueError(f"a whole number from {self.low:,} to {self.high:,}")


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    metavar: str = "X"

    def parse(self, text: str) -> float:
        try:
            top, slash, bottom = text.partition("/")
            return self.check(float(top) / float(bottom) if slash else float(text))
        except (ValueError, ZeroDivisionError):
            return self.check(math.nan)

    def check(self, value: Any) -> float:
        if not isinstance(value, numbers.Real) or not self.low <= value <= self.high:  # type: ignore[operator]
            raise ValueError(f"a number from {self.low:g} to {self.high:g}")
        return float(value)


@dataclass(frozen=True)
class Switch:
    metavar: str = ""

    def parse(self, text: str) -> bool:
        return self.check({"true": True, "false": False}.get(text.lower()))

    def check(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise ValueError("true or false")
        return bool(value)


@dataclass(frozen=True)
class Choice:
    items: dict[str, tuple[str, str]]  # value: (label, help)

    @property
    def metavar(self) -> str:
        return "|".join(self.items)

    def parse(self, text: str) -> str:
        return self.check(text)

    def check(self, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in self.items:
            raise ValueError(f"one of {', '.join(self.items)}")
        return value.lower()


@dataclass(frozen=True)
class File:
    metavar: str = "FILE"
    is_input: bool = True  # an input is never overwritten

    def parse(self, text: str) -> Path:
        return self.check(text)

    def check(self, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
            raise ValueError("a file name")
        return windows.extended(Path(value))


@dataclass(frozen=True)
class Pair:
    """Two values, written A:B. An `ascending` pair is a range, which excludes its end.

    A range may leave out either end: `48:` runs to the last frame.
    """

    first: Kind
    second: Kind
    metavar: str
    separator: str = ":"
    ascending: bool = False

    def parse(self, text: str) -> tuple[Any, Any]:
        first, separator, second = text.partition(self.separator)
        if not separator:
            raise ValueError(f"written {self.metavar}")
        if self.ascending and isinstance(self.second, Integer):
            first, second = first or "0", second or str(self.second.high)
        try:
            values = self.first.parse(first), self.second.parse(second)
        except ValueError as error:
            raise ValueError(f"written {self.metavar}, with {error}") from None
        return self.check(values)

    def check(self, value: Any) -> tuple[Any, Any]:
        if isinstance(value, str):
            return self.parse(value)
        if isinstance(value, range) and value.step == 1:
            value = value.start, value.stop
        if not isinstance(value, Iterable) or len(value := tuple(islice(value, 3))) != 2:
            raise ValueError(f"a pair, {self.metavar}")
        first, second = self.first.check(value[0]), self.second.check(value[1])
        if self.ascending and first >= second:
            raise ValueError(f"{self.metavar} with the end after the start")
        return first, second


@dataclass(frozen=True)
class Many:
    """Any number of one kind. The flag is repeated; Python takes one value or several."""

    item: Kind

    @property
    def metavar(self) -> str:
        return self.item.metavar

    def parse(self, text: str) -> Any:
        return self.item.parse(text)

    def check(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, dict):
            value = list(value.items())
        if isinstance(value, str | range) or not isinstance(value, Iterable):
            return (self.item.check(value),)
        values = list(value)
        if isinstance(self.item, Pair) and values and isinstance(values[0], numbers.Real):
            values = [values]
        return tuple(map(self.item.check, values))


@dataclass(frozen=True)
class Curve:
    """A number that can be keyed: one value, or (output frame, value) keys joined linearly.

    Checked, it is always a tuple of keys. As text it is `1.5`, or `0:1,48:2`.
    """

    value: Number
    metavar: str = "X"

    def parse(self, text: str) -> Keys:
        if ":" in text:
            return self.check([self._key.parse(key) for key in text.split(",")])
        return self.check(self.value.parse(text))

    def check(self, value: Any) -> Keys:
        if not isinstance(value, Iterable):
            return ((0, self.value.check(value)),)
        keys = Many(self._key).check(value)
        if not keys or any(a[0] >= b[0] for a, b in pairwise(keys)):
            raise ValueError("keys in order of frame")
        return keys

    @property
    def _key(self) -> Pair:
        return Pair(Integer(0, 10**9), self.value, "FRAME:VALUE")


def exact_rate(fps: float) -> Fraction:
    """29.97 means 30000/1001."""
    ntsc = Fraction(round(fps * 1.001) * 1000, 1001)
    is_ntsc = abs(ntsc - fps) < _NTSC_ROUNDING and fps != round(fps)
    return ntsc if is_ntsc else Fraction(fps).limit_denominator(1001)
