"""What a result remembers, so that it can be made again."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from bpy.types import Scene

from ...vtcore import VtexError
from .. import compat
from ..compat import Strip
from .appearance import Appearance
from .builder import TAKE_KEY
from .sources import Source, is_footage, media_path

FORMAT = 1


@dataclass(frozen=True)
class Call:
    """One run of a job. `options` are its own, with `frames` in scene frames and `//` paths."""

    job: str
    sources: list[Source]
    options: dict[str, Any]
    outlines: dict[str, Any]
    scene_fps: float


@dataclass(frozen=True)
class Record:
    call: Call
    tags: list[str]  # of the source strips
    looks: list[Appearance]
    lead: float  # frames from the meta strip's content start to the result's own
    facts: dict[str, Any]  # the worker's reply, less the edit list and the joins

    def save(self, result: Strip) -> None:
        result.vtex.record = json.dumps({"format": FORMAT, **asdict(self)})


def is_result(strip: Strip | None) -> bool:
    return strip is not None and strip.type == "META" and bool(strip.vtex.record)


def refusal(strip: Strip | None) -> str | None:
    """Why a strip cannot be worked on as a result."""
    if not is_result(strip):
        return "Select a video texture result"
    try:
        record_of(strip)
    except VtexError as error:
        return str(error)
    return None


def record_of(result: Strip) -> Record:
    return _parsed(result.vtex.record)


def frames_of(result: Strip) -> range:
    """The timeline frames that it would span untrimmed."""
    record = record_of(result)
    start = round(compat.content_start(result) + record.lead)
    return range(start, start + record.facts["frames"])


def finder(result: Strip) -> Callable[[Scene], Strip]:
    """A way back to a result after a wait, in which it may be renamed, removed or undone."""
    name, text = result.name, result.vtex.record

    def alike(scene: Scene) -> list[Strip]:
        return [s for s in compat.all_strips(scene) if is_result(s) and s.vtex.record == text]

    had_copies = len(alike(result.id_data)) > 1  # then only its name tells it from them

    def find(scene: Scene) -> Strip:
        found = [each for each in alike(scene) if each.name == name]
        found = found or ([] if had_copies else alike(scene))
        if len(found) != 1:
            raise VtexError(f"{name!r} was removed or changed meanwhile; run it again")
        return found[0]

    return find


def source_strip(result: Strip, take: int = 0) -> Strip | None:
    """Of a source's copies, which share its tag, a muted one nearest to the result."""
    tag, start = record_of(result).tags[take], compat.span(result).start
    beside = compat.strips_in(compat.owner_of(result))
    tagged = [each for each in beside if is_footage(each) and each.vtex.tag == tag]
    return min(
        tagged, key=lambda each: (not each.mute, abs(compat.span(each).start - start)), default=None
    )


def current_sources(result: Strip) -> list[Source]:
    """Its sources, wherever their files are now. Blender keeps only strips' paths up to date."""
    inside = descendants(result)
    found = []
    for take, source in enumerate(record_of(result).call.sources):
        cut = next((each for each in inside if each.get(TAKE_KEY) == take), None)
        paths = [media_path(each) for each in (cut, source_strip(result, take)) if each]
        places = [*map(source.at, (*paths, source.path)), source]
        found.append(next((each for each in places if Path(each.take.files[0]).exists()), source))
    return found


def descendants(meta: Strip) -> list[Strip]:
    children = list(compat.strips_in(meta))
    return children + [each for c in children if c.type == "META" for each in descendants(c)]


@lru_cache(maxsize=256)
def _parsed(text: str) -> Record:
    try:
        data = json.loads(text)
        if data["format"] > FORMAT:
            raise VtexError("A newer Video Textures made this result; update the add-on")
        call = data["call"]
        call = Call(**{**call, "sources": [Source.from_dict(each) for each in call["sources"]]})
        looks = [Appearance.from_dict(each) for each in data["looks"]]
        return Record(call, data["tags"], looks, data["lead"], data["facts"])
    except (ValueError, KeyError, TypeError):
        raise VtexError("This result's settings are damaged; make it again") from None
