"""What a texture job tells its caller: the Plan as JSON, and warnings of what will show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from ..analysis.camera import Camera
from ..api.result import Result, internal
from ..planning.order import Join
from ..planning.plan import VISIBLE_SCORE, Plan, grade
from ..planning.slowing import LIVELY_SPEED
from .region_map import RegionMap

if TYPE_CHECKING:
    from ..rendering.texture import Texture

JoinReport = TypedDict(
    "JoinReport",
    {"at": int, "blend": str, "score": float, "from": int, "to": int, "blend_frames": int},
)


class SlowedReport(TypedDict):
    start: int
    stop: int
    speed: float
    score: float


class RegionReport(TypedDict):
    region: int
    box: list[int]
    frozen: bool
    source_frames: list[int]
    joins: list[JoinReport]
    slowed: list[SlowedReport]


@dataclass(frozen=True, kw_only=True)
class TextureResult(Result):
    source_frames: list[int]
    source_times: list[float]
    untouched: int
    joins: list[JoinReport]
    slowed: list[SlowedReport]
    regions: list[RegionReport]
    texture: "Texture" = internal()

    def summary(self) -> str:
        joins = [join for region in self.regions for join in region["joins"]] or self.joins
        slowed = [each for region in self.regions for each in region["slowed"]] or self.slowed
        words = f"{self.frames} frames with no join"
        if joins:
            count = "1 join" if len(joins) == 1 else f"{len(joins)} joins, the worst"
            words = (
                f"{self.frames} frames with {count} graded {grade(max(j['score'] for j in joins))}"
            )
        if slowed:
            worst = max(slowed, key=lambda each: each["score"])
            drawn = sum(each["stop"] - each["start"] for each in self.slowed or slowed)
            words += f", and {drawn} at {worst['speed']:.0%} speed graded {grade(worst['score'])}"
        return words


def report(
    texture: "Texture", region_map: RegionMap, plans: Sequence[Plan], warnings: list[str]
) -> TextureResult:
    plan = texture.plan
    return TextureResult(
        frames=plan.frames,
        warnings=warnings,
        source_frames=plan.source_frames().tolist(),
        source_times=plan.source_times().clip(0, texture.footage.frames - 1).round(4).tolist(),
        untouched=texture.untouched(),
        joins=[described_join(join) for join in plan.joins],
        slowed=_described_slowed(plan),
        regions=_described_regions(texture, region_map, plans),
        texture=texture,
    )


def described_join(join: Join) -> JoinReport:
    return {
        "at": join.at,
        "blend": join.blend,
        "score": round(join.score, 3),
        "from": join.src,
        "to": join.dst,
        "blend_frames": 2 * join.half,
    }


def visible_flaws(plans: Sequence[Plan], *, camera: Camera) -> list[str]:
    remedy = "try another blend, regions, or a longer or steadier clip"
    if camera.moves_on:
        remedy = f"the camera is {camera.kind}, so choose a range where it rests"
    joins = [join for plan in plans for join in plan.joins]
    return visible_joins(joins, remedy) + slow_motion(plans, "raise slowest to limit that")


def slow_motion(plans: Sequence[Plan], remedy: str) -> list[str]:
    """Of a result that is plainly slow as a whole, or else of a slowed stretch that will show."""
    pace = min(plan.order.frames / plan.frames for plan in plans)
    if pace < LIVELY_SPEED:
        return [f"The result runs at {pace:.0%} of its pace, which shows as slow motion; {remedy}"]
    worst = max(
        (each for plan in plans for each in plan.slowed), key=lambda each: each.score, default=None
    )
    if not worst or worst.score <= VISIBLE_SCORE:
        return []
    return [
        f"Frames {worst.start} to {worst.stop - 1} are drawn at {worst.speed:.0%} speed, and that "
        f"will be visible (score {worst.score:.1f}); {remedy}"
    ]


def ranges_of(frames: np.ndarray) -> list[tuple[int, int]]:
    """Ascending frame numbers as [start, stop) ranges."""
    parts = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]


def visible_joins(joins: Sequence[Join], remedy: str) -> list[str]:
    visible = [join for join in joins if join.score > VISIBLE_SCORE]
    if not visible:
        return []
    worst = max(visible, key=lambda join: join.score)
    count = "A join" if len(visible) == 1 else f"{len(visible)} joins"
    return [
        f"{count} will be visible, most at frame {worst.at} (score {worst.score:.1f}); {remedy}"
    ]


def _described_slowed(plan: Plan) -> list[SlowedReport]:
    return [
        SlowedReport(
            start=each.start, stop=each.stop, speed=round(each.speed, 3), score=round(each.score, 3)
        )
        for each in plan.slowed
    ]


def _described_regions(
    texture: "Texture", region_map: RegionMap, plans: Sequence[Plan]
) -> list[RegionReport]:
    if (labels := region_map.labels) is None:
        return []
    by_label = dict(zip(region_map.moving, plans, strict=True))
    layout = texture.footage.layout
    zoom = np.array([layout.width, layout.height]) / labels.shape[::-1]
    described = []
    for label in range(1, labels.max() + 1):
        pixels = np.argwhere(labels == label)[:, ::-1]
        box = np.round([pixels.min(axis=0) * zoom, (pixels.max(axis=0) + 1) * zoom])
        plan = by_label.get(label)
        described.append(
            RegionReport(
                region=label,
                box=box.astype(int).ravel().tolist(),
                frozen=plan is None,
                source_frames=plan.source_frames().tolist() if plan else [],
                joins=[described_join(join) for join in plan.joins] if plan else [],
                slowed=_described_slowed(plan) if plan else [],
            )
        )
    return described
