"""Everything that a texture job needs in order to plan one region of the picture."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import limits
from ..analysis.analysis import Analysis, Study
from ..analysis.transitions import LAST_RESORT_COST, build_graph, usable_frames
from ..errors import VtexError
from ..options.common import MatchOptions, TextureOptions
from ..planning.graph import JumpGraph
from ..planning.plan import Blend, JoinIdentity, Plan
from ..planning.settle import Planner, settle

if TYPE_CHECKING:
    from ..joins.changeover import Seam
    from ..joins.trial import Auditioner

_REJECTED_FRAMES = 3  # a join this near a rejected one would look the same
_BRIEF_SECONDS = 2.5
_BREVITY_COST = 1.0
_TAKE_SPREAD = 0.6  # how far another take reshuffles the joins' costs


def study_region(study: Study, options: MatchOptions, mask: np.ndarray | None) -> Analysis:
    analysis = study.analysis(metric=options.metric, mask=mask, min_jump=options.min_jump)
    return analysis.locked_off() if options.stabilize else analysis


def allowed_frames(
    study: Study, analysis: Analysis, exclude: Sequence[tuple[int, int]]
) -> np.ndarray:
    allowed = np.ones(len(analysis), bool)
    for start, stop in exclude:
        allowed &= (analysis.source_frames < start) | (analysis.source_frames >= stop)
    if allowed.sum() < limits.MIN_SOURCE_FRAMES:
        raise VtexError(
            f"Only {allowed.sum()} frames of {study.footage.name} are left, and "
            f"{limits.MIN_SOURCE_FRAMES} are needed; exclude less"
        )
    return allowed


class Director:
    def __init__(self, study: Study, options: TextureOptions, mask: np.ndarray | None) -> None:
        self.options = options
        self.rate = float(study.footage.rate)
        self.progress = study.progress
        self.analysis = study_region(study, options, mask)
        self.allowed = allowed_frames(study, self.analysis, options.exclude)
        self._study, self._mask = study, mask
        self._blends = tuple(Blend) if options.blend == "auto" else (Blend(options.blend),)

    @cached_property
    def usable(self) -> np.ndarray:
        return usable_frames(self.analysis, self.allowed)

    def graph(
        self,
        frames: np.ndarray,
        *,
        min_run: int | None = None,
        steering: bool = False,
        last_resorts: bool = True,
    ) -> JumpGraph:
        """The playable jumps among `frames`, (T,) bool.

        `steering` needs windows narrow enough to turn quickly, and may hold where nothing moves.
        """
        options = self.options
        graph = build_graph(
            self.analysis,
            self._blends,
            min_run=min_run or self.min_run,
            half=options.blend_frames and (options.blend_frames + 1) // 2,
            widest_half=max(round(self.rate / 3), 8) if steering else None,
            steering=steering,
        )
        graph = graph.within(frames).playable()
        jumps, number = graph.jumps, graph.source_frames
        kept = last_resorts | (jumps.penalty < LAST_RESORT_COST)
        for src, dst in options.reject:
            apart = np.maximum(np.abs(number[jumps.src] - src), np.abs(number[jumps.dst] - dst))
            kept &= apart > _REJECTED_FRAMES
        # Slow footage matches best over a short way back, which plainly repeats. To hold a target,
        # play must go back often, but need not stutter.
        brief = min(self.brief_frames, self.rate) if steering else self.brief_frames
        back = np.where(graph.stretch[jumps.src] == graph.stretch[jumps.dst], jumps.length, 0)
        brevity = np.maximum(brief / np.maximum(back, 1) - 1, 0) * (back > 0)
        jumps = replace(jumps, penalty=jumps.penalty + _BREVITY_COST * brevity)
        if options.seed:
            # By the jump's ends, so that a jump is as lucky in every graph of one take.
            luck = np.random.default_rng(options.seed).random((2, len(self.analysis) // 4 + 1))
            draw = (luck[0, jumps.src // 4] + luck[1, jumps.dst // 4]) % 1
            jumps = replace(jumps, penalty=jumps.penalty + _TAKE_SPREAD * draw * jumps.cost)
        return replace(graph, jumps=jumps[kept])

    @property
    def brief_frames(self) -> int:
        """A stretch shorter than this is noticed when it repeats."""
        return max(min(round(_BRIEF_SECONDS * self.rate), int(0.45 * self.allowed.sum())), 1)

    @property
    def min_run(self) -> int:
        automatic = min(round(self.rate / 3), int(self.usable.sum()) // 4)
        return self.options.min_run or max(automatic, 2)

    def plan(self, planner: Planner, *frame_sets: np.ndarray, steering: bool = False) -> Plan:
        """Plan on the first of `frame_sets` that can do it, easing the rules only if none can."""
        graphs = (
            self.graph(frames, min_run=min_run, last_resorts=last_resorts, steering=steering)
            for min_run, last_resorts in ((None, False), (None, True), (1, True))
            for frames in frame_sets
        )
        for graph in graphs:
            plan = self._settled(graph, planner)
            if plan:
                return plan
        raise VtexError(
            f"No joins in {self._study.footage.name} make that length; choose another length, "
            "or exclude and reject less"
        )

    def _settled(self, graph: JumpGraph, planner: Planner) -> Plan | None:
        if not self._auditions:
            return planner(graph)
        return settle(graph, planner, self._auditioner, self.progress)

    @property
    def seams(self) -> dict[JoinIdentity, "Seam"]:
        """Those of the joins auditioned so far."""
        return self._auditioner.seams if self._auditions else {}

    @property
    def _auditions(self) -> bool:
        return any(blend.is_baked for blend in self._blends)

    @cached_property
    def _auditioner(self) -> "Auditioner":
        from ..analysis.steadying import FrameSource, LockedOff
        from ..joins.trial import Auditioner

        source: FrameSource = self._study.thumbnails
        drift = self.analysis.drift
        if drift and self.options.stabilize:
            source, drift = LockedOff(source, drift), None
        return Auditioner(
            source,
            self.analysis.stretches,
            drift,
            blends=self._blends,
            fixed_window=bool(self.options.blend_frames),
            focus=self._mask,
            progress=self.progress,
        )
