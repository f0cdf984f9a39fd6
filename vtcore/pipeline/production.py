"""The steps that loop, random, extend and steer share: regions, the report, and rendering."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..analysis.analysis import Study
from ..api.job import Request
from ..api.result import Result, internal
from ..errors import VtexError
from ..options.common import MatchOptions, TextureOptions
from ..planning.plan import VISIBLE_SCORE, Join, Plan, grade
from .director import Director

if TYPE_CHECKING:
    from ..rendering.texture import Texture


@dataclass(frozen=True, kw_only=True)
class TextureResult(Result):
    source_frames: list[int]
    joins: list[dict[str, Any]]
    regions: list[dict[str, Any]]
    texture: "Texture" = internal()

    def summary(self) -> str:
        joins = [join for region in self.regions for join in region["joins"]] or self.joins
        if not joins:
            return f"{self.frames} frames with no join"
        worst = max(join["score"] for join in joins)
        count = "1 join" if len(joins) == 1 else f"{len(joins)} joins, the worst"
        return f"{self.frames} frames with {count} graded {grade(worst)}"


class Production:
    """One run of a texture job. It has a Director for each moving region, the largest first."""

    def __init__(self, request: Request[TextureOptions], *, planned_frames: int = 0) -> None:
        """`planned_frames` is the length, where the planner's table will span all the footage."""
        self.request = request
        options = request.options
        self.length = options.length(request.footage.rate)
        self.study = Study(request.footage, options.range, request.cache, request.progress)
        if planned_frames * self.study.frames > limits.MAX_PLANNER_CELLS:
            raise VtexError(
                f"{planned_frames:,} frames from {self.study.frames:,} is past the limit of "
                f"{limits.MAX_PLANNER_CELLS:,} for the two multiplied; use a shorter range"
            )
        mask = read_job_mask(self.study, options)
        self._labels = self._find_regions(mask)
        if self._labels is None:
            self._moving = [1]
            self.directors = [Director(self.study, options, mask)]
            return
        areas = np.bincount(self._labels.ravel())
        if max(options.freeze, default=0) >= len(areas):
            raise VtexError(
                f"There is no region {max(options.freeze)}; freeze 0 to {len(areas) - 1}"
            )
        self._moving = [
            k for k in 1 + np.argsort(-areas[1:], kind="stable") if k not in options.freeze
        ]
        if not self._moving:
            raise VtexError("Every region is frozen; leave at least one moving")
        masks = [(self._labels == k).astype(np.float32) for k in self._moving]
        self.directors = [Director(self.study, options, each) for each in masks]

    def each(self, plan: Callable[[Director], Plan]) -> list[Plan]:
        return [plan(director) for director in self.directors]

    def finish(self, plans: Sequence[Plan], warnings: Sequence[str] = ()) -> dict[str, Any]:
        """Render the directors' plans, and return the fields of a TextureResult.

        `warnings` stand in for the general one about visible joins.
        """
        from ..rendering.sound import mix_sound

        request, main = self.request, plans[0]
        texture = self._texture(plans)
        sound = mix_sound(request.footage, main, request.progress) if texture.has_sound else []
        frames = texture.frames(request.progress)
        losses = request.write(frames, main.frames, request.footage.layout, sound)
        damage = self.directors[0].analysis.warnings.tolist()
        return {
            "frames": main.frames,
            "warnings": [*damage, *(warnings or visible_joins(plans)), *losses],
            "source_frames": main.source_frames().tolist(),
            "joins": [described_join(join) for join in main.joins],
            "regions": self._described_regions(plans),
            "texture": texture,
        }

    def _find_regions(self, mask: np.ndarray | None) -> np.ndarray | None:
        options = self.request.options
        if not (options.regions or options.region_map or options.split != "none" or options.freeze):
            return None
        from ..analysis import regions

        if options.region_map:
            return regions.drawn_regions(options.region_map)
        if options.split != "none":
            return regions.halves(
                _mask_size(self.study), side_by_side=options.split == "left-right"
            )
        if mask is not None and not options.regions:
            return (mask > 0.5).astype(int)
        drift = self.study.analysis(mask=mask).drift
        return regions.find_regions(self.study.thumbnails, drift, mask)

    def _texture(self, plans: Sequence[Plan]) -> "Texture":
        from ..analysis.regions import feathered
        from ..rendering.texture import Layer, Texture

        options, footage, main = self.request.options, self.request.footage, plans[0]
        layers = [Layer(main)]
        if self._labels is not None:
            held = main.first
            contents: dict[int, Plan | int] = dict(zip(self._moving, plans, strict=True))
            base = held if 0 in options.freeze else main
            layers = [Layer(base)]
            for label in range(1, self._labels.max() + 1):
                if (content := contents.get(label, held)) is not base:
                    layers.append(Layer(content, feathered(self._labels == label)))
        drift = self.directors[0].analysis.drift
        has_sound = options.sound and any(clip.sound for clip in footage.clips)
        locked = options.stabilize and bool(drift)
        seams = {
            join.identity: director.seams[join.identity]
            for director, plan in zip(self.directors, plans, strict=True)
            for join in plan.joins
            if join.blend.is_baked
        }
        return Texture(footage, main, tuple(layers), drift, locked, has_sound, seams)

    def _described_regions(self, plans: Sequence[Plan]) -> list[dict[str, Any]]:
        if self._labels is None:
            return []
        by_label = dict(zip(self._moving, plans, strict=True))
        layout = self.request.footage.layout
        zoom = np.array([layout.width, layout.height]) / self._labels.shape[::-1]
        described = []
        for label in range(1, self._labels.max() + 1):
            pixels = np.argwhere(self._labels == label)[:, ::-1]
            box = np.round([pixels.min(axis=0) * zoom, (pixels.max(axis=0) + 1) * zoom])
            plan = by_label.get(label)
            described.append(
                {
                    "region": label,
                    "box": box.astype(int).ravel().tolist(),
                    "frozen": plan is None,
                    "source_frames": plan.source_frames().tolist() if plan else [],
                    "joins": [described_join(join) for join in plan.joins] if plan else [],
                }
            )
        return described


def read_job_mask(study: Study, options: MatchOptions) -> np.ndarray | None:
    if not options.mask:
        return None
    from ..media.stills import read_mask

    return read_mask(options.mask, _mask_size(study))


def _mask_size(study: Study) -> tuple[int, int]:
    layout = study.footage.layout
    shrink = max(1, max(layout.width, layout.height) / 960)
    return max(round(layout.width / shrink), 2), max(round(layout.height / shrink), 2)


def described_join(join: Join) -> dict[str, Any]:
    return {
        "at": join.at,
        "blend": str(join.blend),
        "score": round(join.score, 3),
        "from": join.src,
        "to": join.dst,
        "blend_frames": 2 * join.half,
    }


def visible_joins(
    plans: Sequence[Plan], remedy: str = "try another blend, regions, or a longer or steadier clip"
) -> list[str]:
    visible = [join for plan in plans for join in plan.joins if join.score > VISIBLE_SCORE]
    if not visible:
        return []
    worst = max(visible, key=lambda join: join.score)
    count = "A join" if len(visible) == 1 else f"{len(visible)} joins"
    return [
        f"{count} will be visible, most at frame {worst.at} (score {worst.score:.1f}); {remedy}"
    ]
