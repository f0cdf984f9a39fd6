"""A texture's Plans as text that a .blend keeps, so that it is rendered and not planned again.

The fields are spelt out here, so that renaming one elsewhere cannot change what is stored.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.camera import find_camera
from ..analysis.selection import Selection
from ..analysis.sound.soundscape import Soundscape
from ..api.job import Request
from ..errors import VtexError
from ..joins import TREATMENTS
from ..options.common import Options
from ..planning.order import FrameOrder, Join
from ..planning.plan import Plan, Retiming, Slowed

if TYPE_CHECKING:
    from ..rendering.texture import Texture

VERSION = 1


@dataclass(frozen=True)
class StoredPlan:
    version: int
    text: str  # JSON


def store(texture: "Texture") -> StoredPlan:
    heard = texture.heard
    data = {
        "footage_frames": texture.footage.frames,
        "spans": texture.spans,
        "locked": texture.locked,
        "sound": texture.has_sound,
        "keeps_end": texture.keeps_end,
        "plays_once": texture.plays_once,
        "heard": [each.tolist() for each in (heard.words, heard.events, heard.music)],
        "main": next(k for k, layer in enumerate(texture.layers) if layer.content is texture.plan),
        "layers": [(_from_plan(each.content), _from_area(each.area)) for each in texture.layers],
    }
    return StoredPlan(VERSION, json.dumps(data, separators=(",", ":")))


def restore(stored: StoredPlan, request: Request[Options]) -> "Texture":
    """Drift and changeovers are too large to store, and are worked out again as they were."""
    from ..analysis.steadying import steadied
    from ..joins.window import Window
    from ..rendering.texture import Layer, Texture

    if stored.version > VERSION:
        raise VtexError("A newer Video Textures made this result; update the add-on")
    footage, progress = request.footage, request.progress
    try:
        data = json.loads(stored.text)
        layers = tuple(Layer(_to_plan(plan), _to_area(area)) for plan, area in data["layers"])
        main, spans = layers[data["main"]].content, tuple(map(tuple, data["spans"]))
        plans = [layer.content for layer in layers if isinstance(layer.content, Plan)]
        baked = {j.identity: j for p in plans for j in p.joins if TREATMENTS[j.blend].is_baked}
        flags = {
            "locked": data["locked"],
            "has_sound": data["sound"],
            "keeps_end": data["keeps_end"],
            "plays_once": data["plays_once"],
            "heard": Soundscape(*map(np.reshape, data["heard"], [(-1, 2), (-1, 2), (-1, 3)])),
        }
        planned_from = data["footage_frames"]
    except (ValueError, LookupError, TypeError, zlib.error):
        raise VtexError("This result's plan is damaged; update it") from None
    if footage.frames != planned_from:
        raise VtexError(
            f"{footage.name} has {footage.frames} frames, and had {planned_from} when this result "
            "was made; update the result"
        )
    assert isinstance(main, Plan)
    selection = Selection(footage, spans, request.cache, progress)
    drift = find_camera(selection).drift if baked or flags["locked"] else None
    changeovers = {}
    for identity, join in progress.track("Solving joins", baked.items(), len(baked)):
        source, left = steadied(selection.thumbnails, drift, flags["locked"])
        window = Window.read(source, join, left, selection.rate)
        changeovers[identity] = TREATMENTS[join.blend].solve(window, progress).changeover
    return Texture(footage, main, layers, spans, drift, changeovers=changeovers, **flags)


def _from_plan(plan: Plan | int) -> object:
    if not isinstance(plan, Plan):
        return plan
    order, retiming = plan.order, plan.retiming
    joins = [(j.at, j.src, j.dst, j.blend, j.half, round(j.score, 3)) for j in order.joins]
    slowed = [(each.start, each.stop, each.speed, each.score) for each in plan.slowed]
    speeds = retiming and (retiming.positions, slowed, retiming.repeats, retiming.breaks)
    return order.first, order.frames, joins, speeds


def _to_plan(data: Any) -> Plan | int:
    if isinstance(data, int):
        return data
    first, frames, joins, speeds = data
    order = FrameOrder(first, frames, tuple(Join(*join) for join in joins))
    if not speeds:
        return Plan(order)
    positions, slowed, repeats, breaks = map(tuple, speeds)
    return Plan(
        order, Retiming(positions, tuple(Slowed(*each) for each in slowed), repeats, breaks)
    )


def _from_area(area: np.ndarray | None) -> object:
    if area is None:
        return None
    return area.shape, base64.b64encode(zlib.compress(np.packbits(area).tobytes())).decode()


def _to_area(data: Any) -> np.ndarray | None:
    if data is None:
        return None
    (height, width), text = data
    bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8))
    return bits[: height * width].reshape(height, width) > 0
