"""What a result remembers, so that it can be exported or made again."""

import json
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from bpy.types import Scene

from ...vtcore import VtexError
from ...vtcore.bridge.dyntex import DyntexReply
from ...vtcore.bridge.encoding import decode, encode
from ...vtcore.bridge.messages import JobOptions, Outlines, StripReply, Take
from ...vtcore.bridge.panorama import PanoramaReply
from ...vtcore.bridge.sprite import SpriteReply
from ...vtcore.bridge.steering import SteerReply
from ...vtcore.bridge.textures import TextureReply
from ...vtcore.jobs import JOBS
from .. import compat
from ..animation.frames import FrameMap
from ..compat import Strip
from ..options import absolute
from .appearance import Appearance
from .builder import TAKE_KEY
from .sources import KEPT_KEY, Source, is_footage, media_path

FORMAT = 2  # of a record. `_upgrade` reads earlier ones, and later ones are refused

_FACTS: dict[str, type[StripReply]] = {
    **dict.fromkeys(("loop", "extend", "random"), TextureReply),
    "steer": SteerReply,
    "dyntex": DyntexReply,
    "sprite": SpriteReply,
    "panorama": PanoramaReply,
}
FactsT = TypeVar("FactsT", bound=StripReply)


@dataclass(frozen=True)
class Call:
    """One run of a job. `options` are its own, with `frames` in scene frames and `//` paths."""

    job: str
    sources: list[Source]
    options: JobOptions
    outlines: Outlines
    scene_fps: float
    # Scene frames past the first source's left and right handles that are used as well.
    spare: tuple[float, float] = (0, 0)

    @property
    def takes(self) -> list[Take]:
        first, *others = (source.take for source in self.sources)
        start, stop = first.start - self.spare[0], first.stop + self.spare[1]
        return [replace(first, start=start, stop=stop), *others]


@dataclass(frozen=True)
class Record:
    call: Call
    tags: list[str]  # of the source strips
    looks: list[Appearance]
    lead: float  # frames from the meta strip's content start to the result's own
    facts: StripReply  # the worker's reply, of the job's own type

    def save(self, result: Strip) -> None:
        kept = replace(self, facts=replace(self.facts, edit=None, joins=[]))
        result.vtex.record = encode({"format": FORMAT, **vars(kept)})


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


def facts_of(result: Strip, kind: type[FactsT]) -> FactsT:
    facts = record_of(result).facts
    assert isinstance(facts, kind)
    return facts


def is_texture(strip: Strip | None) -> bool:
    """Whether it is a result that plays the source's own frames."""
    return not refusal(strip) and isinstance(record_of(strip).facts, TextureReply)


def frame_map(result: Strip) -> FrameMap:
    return FrameMap(frames_of(result), facts_of(result, TextureReply).source_times)


def frames_of(result: Strip) -> range:
    """The timeline frames that it would span untrimmed."""
    record = record_of(result)
    start = round(compat.content_start(result) + record.lead)
    return range(start, start + record.facts.frames)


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


def kept_meta(result: Strip) -> Strip | None:
    """The inner meta strip that holds the source, once the result has taken its place."""
    return next((each for each in compat.strips_in(result) if KEPT_KEY in each), None)


def current_sources(result: Strip) -> list[Source]:
    """Its sources, wherever their files are now. Blender keeps only strips' paths up to date."""
    inside = descendants(result)
    found, kept = [], kept_meta(result)
    replaced = next(filter(is_footage, compat.strips_in(kept)), None) if kept else None
    for take, source in enumerate(record_of(result).call.sources):
        cut = next((each for each in inside if each.get(TAKE_KEY) == take), None)
        paths = [
            media_path(each)
            for each in (cut, source_strip(result, take), not take and replaced)
            if each
        ]
        places = [*map(source.at, (*paths, source.path)), source]
        found.append(next((each for each in places if Path(each.take.files[0]).exists()), source))
    return found


def baked_file(result: Strip, kind: str) -> str:
    """Where the file is now that the result's own strip of this type plays."""
    for each in (each for each in compat.strips_in(result) if each.type == kind):
        path = absolute(media_path(each))
        path = path / each.elements[0].filename if kind == "IMAGE" else path
        if path.exists():
            return str(path)
    raise lost_media(result)


def lost_media(result: Strip) -> VtexError:
    return VtexError(f"{result.name!r} has lost its media; press Update")


def descendants(meta: Strip) -> list[Strip]:
    """All that it plays."""
    children = [each for each in compat.strips_in(meta) if KEPT_KEY not in each]
    return children + [each for c in children if c.type == "META" for each in descendants(c)]


@lru_cache(maxsize=256)
def _parsed(text: str) -> Record:
    try:
        data = json.loads(text)
        if data["format"] > FORMAT or data["call"]["job"] not in _FACTS:
            raise VtexError("A newer Video Textures made this result; update the add-on")
        if data["format"] == 1:
            _upgrade(data["call"], data["facts"])
        facts = decode(_FACTS[data["call"]["job"]], data["facts"])
        return replace(decode(Record, data), facts=facts)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise VtexError("This result's settings are damaged; make it again") from None


def _upgrade(call: Any, facts: Any) -> None:
    """Format 1 had runs for source times, and kept more than the job's own among its options."""
    if call["job"] == "panorama":
        call["options"]["frames"] = call["options"]["loop_frames"] or None
    declared = {each.name for each in JOBS[call["job"]].options.declared()}
    call["options"] = {name: each for name, each in call["options"].items() if name in declared}
    if runs := facts.get("runs"):
        facts["source_times"] = []
        for frame in (int((k + 0.5) * facts["step"]) for k in range(facts["frames"])):
            start, source_start = runs[bisect_right(runs, frame, key=lambda run: run[0]) - 1]
            facts["source_times"].append(source_start + frame - start)
