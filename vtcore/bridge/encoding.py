"""Dataclasses to JSON and back, for the worker's messages and for what a .blend stores."""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


def encode(value: object) -> str:
    return json.dumps(value, default=_plain)


def decode(kind: type[T], data: object) -> T:
    """`data` is parsed JSON. Unknown keys are left out, and missing ones take their defaults."""
    return cast(T, _decoder(cast(Any, kind))(data))


def _plain(value: object) -> object:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no form in JSON")


@cache
def _decoder(kind: Any) -> Callable[[Any], Any]:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        given = [each for each in inner if each is not NoneType]
        if len(given) == 1:
            return lambda data: None if data is None else _decoder(given[0])(data)
        return lambda data: _decoder(_member(given, data))(data)
    if origin is list or (origin is tuple and inner[-1] is ...):
        return lambda data: origin(map(_decoder(inner[0]), data))
    if origin is tuple:
        return lambda data: tuple(_decoder(k)(each) for k, each in zip(inner, data, strict=True))
    if origin is dict:
        key, value = int if inner[0] is int else str, _decoder(inner[1])
        return lambda data: {key(name): value(each) for name, each in data.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        return lambda data: kind(
            **{
                f.name: _decoder(hints[f.name])(data[f.name])
                for f in fields(kind)
                if f.name in data
            }
        )
    is_enum = isinstance(kind, type) and hasattr(kind, "__members__")
    return cast(Callable[[Any], Any], kind) if is_enum else lambda data: data


def _member(kinds: list[Any], data: Any) -> Any:
    """The dataclasses of a union are told apart by their fields. Its other kinds are plain."""
    if not isinstance(data, dict):
        return Any
    return next(k for k in kinds if is_dataclass(k) and {f.name for f in fields(k)} >= set(data))
