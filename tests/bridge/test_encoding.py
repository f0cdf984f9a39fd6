import json
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from vtcore.bridge.encoding import decode, encode


class Side(StrEnum):
    LEFT = "left"


@dataclass(frozen=True)
class Point:
    at: tuple[int, float]


@dataclass(frozen=True)
class Named:
    name: str | list[str]


@dataclass(frozen=True)
class Whole:
    side: Side
    parts: tuple[Point | Named, ...]
    by_number: dict[int, Point | None]
    later: list[int] = field(default_factory=list)


def test_a_dataclass_comes_back_equal():
    parts = (Named(["a", "é"]), Point((np.int64(1), 0.5)), Named("b"))
    whole = Whole(Side.LEFT, parts, {3: None, 4: Point((2, 1.0))}, [1])
    decoded = decode(Whole, json.loads(encode(whole)))
    assert decoded == whole
    assert decoded.side is Side.LEFT


def test_keys_that_were_dropped_or_added_since_do_no_harm():
    data = {"side": "left", "parts": [], "by_number": {}, "dropped": 1}
    assert decode(Whole, data) == Whole(Side.LEFT, (), {})
