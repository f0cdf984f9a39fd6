"""A Texture as an edit list. Only what cuts of the user's own files cannot show is baked."""

from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..cache import Cache
from ..media.encode import for_baking, write_video
from ..media.pixels import Frame
from ..media.stills import write_png
from ..planning.order import Join
from ..planning.plan import Plan
from ..progress import Progress
from ..vision.mixing import fitted
from .conforming import Host, baking_rate, reason_to_conform
from .cutting import cut_plan, has_stacked_fades
from .drawn_movies import DrawnMovies, moments_of
from .edit_list import EditList, Media, Piece, Track
from .frame_check import FrameCheck, frame_checks
from .texture import Layer, Texture

_CLIPPED = "Values above 1 are clipped in the baked frames of the strips; Export to .exr keeps them"


def assemble(
    texture: Texture,
    folder: Path,
    *,
    scene_frames: int,
    host: Host,
    cache: Cache,
    progress: Progress,
    codec: str = "auto",
) -> tuple[EditList, list[str]]:
    """Write what must be baked into `folder`. Returns a silent edit list, and any warnings."""
    assembly = _Assembly(texture, folder, host, cache, progress, codec)
    plans = [layer.content for layer in texture.layers if isinstance(layer.content, Plan)]
    stacked = len(texture.layers) > 1 or any(has_stacked_fades(each.order) for each in plans)
    # Through a transparent picture, the strips under it in a stack would show.
    if stacked and texture.footage.layout.alpha:
        tracks = [assembly.flattened()]
    else:
        tracks = [assembly.track(layer, number) for number, layer in enumerate(texture.layers)]
        assembly.bake()
    edit = EditList(texture.plan.frames, scene_frames, assembly.media, tracks, [])
    return replace(edit, checks=assembly.checks(host)), assembly.warnings


class _Assembly:
    """Hands out media while the tracks are cut, then writes the files that it promised."""

    def __init__(
        self,
        texture: Texture,
        folder: Path,
        host: Host,
        cache: Cache,
        progress: Progress,
        codec: str,
    ) -> None:
        self._texture, self._folder, self._progress = texture, folder, progress
        self._footage, self._codec = texture.footage, codec
        self.media: list[Media] = []
        self.warnings: list[str] = []
        self._joins: dict[Join, int] = {}  # where each starts in the one clip that holds them all
        self._join_frames = 0
        # Likewise the frames that must be drawn, with their moments.
        self._drawn: list[tuple[Layer, range, np.ndarray]] = []
        look = self._footage.identity, self._footage.layout, texture.locked and texture.spans, codec
        self._earlier = DrawnMovies(cache, look)
        self._copied_takes = set()
        self._runs = defaultdict[int, list[range]](list)  # by take, of its own file
        for take, clip in enumerate(self._footage.clips):
            reason = reason_to_conform(clip, host)
            if reason:
                self.warnings.append(f"{clip.name} {reason}, so the strips use a conformed copy")
            if reason or texture.locked:
                self._copied_takes.add(take)
        self._copied = np.array(sorted(self._frames_to_copy()), int)

    def track(self, layer: Layer, number: int) -> Track:
        if isinstance(layer.content, Plan):
            track = cut_plan(
                layer.content, self._find_frames, self._find_join, partial(self._find_drawn, layer)
            )
        else:
            # A strip holds its last frame, so a movie of one frame is a still in the same colours.
            path = self._folder / "frozen.mkv"
            if not path.exists():
                self._write(path, "Freezing", self._read([layer.content]), 1)
            track = Track([Piece(self._made(path), 0, 0, self._texture.plan.frames)])
        if layer.mask is None:
            return track
        layout, path = self._footage.layout, self._folder / f"mask-{number}.png"
        mask = fitted(layer.mask, (layout.height, layout.width))
        write_png(path, np.round(255 * mask).astype(np.uint8))
        return replace(track, mask=str(path))

    def flattened(self) -> Track:
        path, frames = self._folder / "result.mkv", self._texture.plan.frames
        self._write(path, "Rendering", self._texture.frames(self._progress), frames)
        return Track([Piece(self._made(path), 0, 0, frames)])

    def bake(self) -> None:
        if len(self._copied):
            frames = self._read(self._copied.tolist())
            self._write(self._folder / "conformed.mkv", "Conforming", frames, len(self._copied))
        if self._joins:
            path = self._folder / "joins.mkv"
            self._write(path, "Baking joins", self._baked_joins(), self._join_frames)
        if self._drawn:
            path, moments = self._folder / "slowed.mkv", np.vstack([m for *_, m in self._drawn])
            slowed = sum(each.stop - each.start for each in self._texture.plan.slowed)
            self._write(path, "Drawing frames", self._drawn_frames(), len(moments), among=slowed)
            self._earlier.keep(moments, path)

    def checks(self, host: Host) -> list[FrameCheck]:
        return [
            check
            for take, runs in self._runs.items()
            if not (clip := self._footage.clips[take]).images and clip.identity not in host.verdicts
            for check in frame_checks(clip, runs)
        ]

    def _frames_to_copy(self) -> set[int]:
        needed: set[int] = set()

        def note(frames: range) -> tuple[int, int]:
            if self._locate(frames.start)[0] in self._copied_takes:
                needed.update(frames)
            return 0, 0

        for layer in self._texture.layers if self._copied_takes else ():
            if isinstance(layer.content, Plan):
                cut_plan(layer.content, note, lambda _: (0, 0), lambda _: [])
        return needed

    def _locate(self, source_frame: int) -> tuple[int, int]:
        take = int(np.searchsorted(self._footage.starts, source_frame, "right")) - 1
        return take, source_frame - self._footage.starts[take]

    def _find_frames(self, frames: range) -> tuple[int, int]:
        take, first = self._locate(frames.start)
        if take not in self._copied_takes:
            self._runs[take].append(range(first, first + len(frames)))
            return self._numbered(Media(take)), first
        first = int(np.searchsorted(self._copied, frames.start))
        return self._made(self._folder / "conformed.mkv"), first

    def _find_join(self, join: Join) -> tuple[int, int]:
        anywhere = replace(join, at=0, score=0.0)
        if anywhere not in self._joins:
            self._joins[anywhere] = self._join_frames
            self._join_frames += 2 * join.half
        return self._made(self._folder / "joins.mkv"), self._joins[anywhere]

    def _find_drawn(self, layer: Layer, frames: range) -> list[Piece]:
        assert isinstance(layer.content, Plan)
        moments, start = moments_of(layer.content), frames.start
        pieces: list[Piece] = []

        def draw_up_to(stop: int) -> None:
            new = range(pieces[-1].output_stop if pieces else start, stop)
            if new:
                first = sum(len(earlier) for _, earlier, _ in self._drawn)
                self._drawn.append((layer, new, moments[new]))
                pieces.append(Piece(self._made(self._folder / "slowed.mkv"), first, new[0], stop))

        for found in sorted(self._earlier.find(moments[frames]), key=lambda each: each.frames[0]):
            draw_up_to(start + found.frames.start)
            path = self._folder / f"slowed-{len(self.media) + 1}.mkv"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(found.movie)
            span = start + found.frames.start, start + found.frames.stop
            pieces.append(Piece(self._made(path), found.first, *span))
        draw_up_to(frames.stop)
        return pieces

    def _made(self, path: Path) -> int:
        clip = self._footage.clips[0]
        recoloured = clip.layout.colour.transfer != clip.stored.colour.transfer
        return self._numbered(Media(0, str(path), recoloured))

    def _numbered(self, media: Media) -> int:
        if media not in self.media:
            self.media.append(media)
        return self.media.index(media)

    def _read(self, source_frames: Iterable[int]) -> Generator[Frame, None, None]:
        with self._texture.source() as source:
            yield from map(source.read, source_frames)

    def _baked_joins(self) -> Generator[Frame, None, None]:
        with self._texture.source() as source:
            for join in self._joins:
                yield from self._texture.baked(source, join, self._progress.muted())

    def _drawn_frames(self) -> Generator[Frame, None, None]:
        for layer, frames, _ in self._drawn:
            yield from self._texture.layer_frames(layer, frames, self._progress.muted())

    def _write(
        self,
        path: Path,
        stage: str,
        frames: Generator[Frame, None, None],
        count: int,
        among: int = 0,
    ) -> None:
        """It is coded as a file of `among` frames would be, if that is more."""
        with closing(frames):
            tracked = self._progress.track(stage, frames, count)
            layout, rate = self._footage.layout, baking_rate(path, self._footage.rate)
            encoding = for_baking(self._codec, layout, max(count, among))
            losses = write_video(
                path, tracked, layout, rate, encoding=encoding, progress=self._progress
            )
        if layout.float_bits and losses and _CLIPPED not in self.warnings:
            self.warnings.append(_CLIPPED)
