"""Sprite: a filmed subject, cut out and directed."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..api.job import Request, job
from ..api.result import Result, internal
from ..errors import OptionError, VtexError
from ..joins import TREATMENTS, Morph
from ..media.formats import format_of
from ..media.output import Output
from ..options.common import FRAME, FRAME_RANGE, LengthOptions, option
from ..options.kinds import Choice, File, Integer, Many, Number, Pair, Switch
from ..pipeline.report import JoinReport, described_join, visible_joins

if TYPE_CHECKING:
    from ..methods.sprites.animation import Animation
    from ..methods.sprites.constraints import Constraints
    from ..methods.sprites.subject import Subject

Point = tuple[float, float]

_PIXEL = Number(-100_000, 100_000)
_POINT = Pair(_PIXEL, _PIXEL, "X,Y", separator=",")
_AREA_MARGIN = 0.3  # of the sprite's size, around where the subject went: room to turn at its ends


@dataclass(frozen=True)
class _OtherSprite:
    """Another sprite's result, its JSON object, or a file that holds that object."""

    metavar: str = "JSON"

    def parse(self, text: str) -> Any:
        return self.check(text)

    def check(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return File().check(value)
        value = value.as_dict() if isinstance(value, Result) else value
        try:
            positions = Many(_POINT).check(value["positions"])
            return {"positions": positions, "radius": Number(0, 1e5).check(value["radius"])}
        except (KeyError, IndexError, TypeError, ValueError):
            raise ValueError(
                "the result of another sprite, with its positions and radius"
            ) from None


@dataclass(frozen=True, kw_only=True)
class SpriteOptions(LengthOptions):
    crops_flipbook = True

    key: tuple[tuple[int, Point], ...] = option(
        (),
        Many(Pair(Integer(0, limits.MAX_OUTPUT_FRAMES), _POINT, "OUT_FRAME:X,Y")),
        "Key",
        "Where the sprite should be at one frame; it starts on the first key, and wanders after "
        "the last",
    )
    area: tuple[Point, Point] | None = option(
        None,
        Pair(_POINT, _POINT, "LEFT,TOP:RIGHT,BOTTOM"),
        "Area",
        "Rectangle that the sprite's centre keeps inside, instead of where the subject went",
    )
    area_map: Path | None = option(
        None, File("PNG"), "Area Map", "Image that is white where the sprite's centre may go"
    )
    avoid: tuple[Any, ...] = option(
        (), Many(_OtherSprite()), "Avoid", "Keep clear of another sprite, given as its JSON result"
    )
    mirror: bool = option(
        False, Switch(), "Mirror", "Use the footage flipped left to right as well"
    )
    rotate: bool = option(
        False, Switch(), "Rotate", "Use the footage at any angle, for a subject shot from above"
    )
    scale: float = option(
        1.0,
        Number(0.05, 4),
        "Scale",
        "Size of the sprite, and so of its stride, against the source",
    )
    matte: str = option(
        "auto",
        Choice(
            {
                "auto": ("Auto", "Use the footage's alpha, or else its screen, or else a plate"),
                "plate": ("Plate", "Keep what differs from the still background"),
                "green": ("Green Screen", "Remove a green screen and its spill"),
                "blue": ("Blue Screen", "Remove a blue screen and its spill"),
                "alpha": ("Alpha", "Use the footage's own transparency"),
            }
        ),
        "Matte",
        "How the subject is cut out",
    )
    plate: Path | None = option(
        None,
        File("IMAGE"),
        "Clean Plate",
        "The same view without the subject; learned if not given",
    )
    mask: Path | None = option(
        None, File("PNG"), "Mask", "Image that is white over the part in which the subject moves"
    )
    hint: Path | None = option(
        None,
        File("PNG"),
        "Hint",
        "For a subject that hardly moves: a rough white mask of it, or green strokes on it and "
        "red ones on the background",
    )
    hint_frame: int | None = option(
        None,
        FRAME,
        "Hint Frame",
        "Source frame that the hint was drawn on, if not the first in use",
    )
    matte_picture: Path | None = option(
        None,
        File("PNG", is_input=False),
        "Matte Picture",
        "Where to write a picture of the matte; a poor one is written beside the result anyway",
    )
    despill: float = option(
        1.0, Number(0, 1), "Despill", "How much of a screen's colour to take out of the subject"
    )
    exclude: tuple[tuple[int, int], ...] = option(
        (), Many(FRAME_RANGE), "Exclude", "Never show these source frames, from A up to but not B"
    )
    blend: str = option(
        "auto",
        Choice(
            {
                "auto": ("Auto", "The best for a sprite, which is Morph"),
                "cut": ("Cut", "Plain cuts, for motion that repeats exactly"),
                "fade": ("Fade", "Short crossfades"),
                "morph": ("Morph", "Bend one pose into the other"),
            }
        ),
        "Blend",
        "How each join is hidden",
    )
    background: Path | None = option(
        None, File(), "Background", "Image or looping movie to put behind the sprite"
    )
    opaque: bool = option(
        False, Switch(), "Over Plate", "Put the clean plate behind the sprite, in any format"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.key) < 2:
            self.require_length()
        for (earlier, _), (later, _) in pairwise(self.key):
            if earlier >= later:
                raise OptionError(
                    f"The key at frame {later} comes after the one at {earlier}; "
                    "give keys in order, one to a frame"
                )
        if self.area and self.area_map:
            raise OptionError("Choose only one of area and area_map")
        if self.background and self.opaque:
            raise OptionError("Choose only one of background and opaque")
        if (self.plate or self.hint) and self.matte not in ("auto", "plate"):
            given = "plate" if self.plate else "hint"
            raise OptionError(f"A {given} is of no use to the {self.matte} matte; leave one out")
        if self.hint_frame and not self.hint:
            raise OptionError(f"hint_frame is {self.hint_frame}, but there is no hint; give one")


@dataclass(frozen=True, kw_only=True)
class SpriteResult(Result):
    source_frames: list[int]
    joins: list[JoinReport]
    positions: list[list[float]]
    radius: float
    misses: list[float]  # in pixels, one for each key
    matte: str
    matte_picture: str | None  # the file, if one was written
    animation: "Animation" = internal()

    def summary(self) -> str:
        made = f"{self.frames} frames with {len(self.joins)} join{'s' * (len(self.joins) != 1)}"
        if not self.misses[1:]:
            return made
        if len(self.misses) > 8:
            return f"{made}, at most {max(self.misses):.0f} px from its keys"
        return f"{made}, missing its keys by {', '.join(f'{each:.0f}' for each in self.misses)} px"


@job(SpriteOptions)
def sprite(request: Request[SpriteOptions]) -> SpriteResult:
    """Cut out a subject, and let it wander or direct it to keyed positions."""
    from ..methods.sprites.animation import Animation, held, looped
    from ..methods.sprites.quality import MatteCheck, check_matte
    from ..methods.sprites.report import MORE_MATERIAL, report_matte, shortfalls
    from ..methods.sprites.routing import find_route
    from ..methods.sprites.subject import Subject

    options, footage, progress = request.options, request.footage, request.progress
    frames = options.length(footage.rate) or options.key[-1][0] + 1
    keys = _keys(options, frames)
    if options.matte_picture:
        sources = [*footage.files, *options.input_files()]
        Output(options.matte_picture).check(overwrite=options.overwrite, sources=sources)
    size = footage.layout.width, footage.layout.height
    backgrounds = looped(options.background, footage.layout) if options.background else None
    others = [_other_sprite(each) for each in options.avoid]
    inside = _drawn_area(options, size)
    subject = Subject(
        footage,
        footage.spans(options.range),
        matte=options.matte,
        plate=options.plate,
        mask=options.mask,
        hint=_hint(request),
        exclude=options.exclude,
        mirror=options.mirror,
        rotate=options.rotate,
        shrunk=options.scale < 1,
        cache=request.cache,
        progress=progress,
    )
    check = MatteCheck(
        **request.cache.fetch("matte", subject.key, lambda: check_matte(subject, progress))
    )
    constraints = _constraints(subject, options.scale, keys, inside, others)
    rng = np.random.default_rng(options.seed)
    route = find_route(
        subject.moves, constraints, frames, rotate=options.rotate, rng=rng, progress=progress
    )
    treatment = TREATMENTS[Morph.name if options.blend == "auto" else options.blend]
    animation = Animation(subject, route, treatment, options.despill)

    clear = not backgrounds and not options.opaque and _keeps_alpha(request)
    still = np.zeros((*size[::-1], 4), np.uint8) if clear else subject.background.plate
    pictures = animation.frames(backgrounds or held(still), progress.muted())
    losses = request.write(pictures, frames, animation.layout(alpha=clear))
    method = subject.background.method
    picture, doubts = report_matte(
        check, method, options.matte_picture, request.output, hinted=bool(options.hint)
    )
    misses = [abs(route.positions[frame] - point) for frame, point in keys]
    pops = visible_joins(animation.plan.joins, MORE_MATERIAL)
    idle = [f"despill is only for a screen, and the {method} matte was used"]
    return SpriteResult(
        frames=frames,
        warnings=[
            *doubts,
            *idle * (options.despill != 1 and method != "screen"),
            *shortfalls(subject, constraints, route.positions, keys, misses),
            *pops,
            *losses,
        ],
        source_frames=animation.source_frames.tolist(),
        joins=[
            described_join(replace(j, src=j.src % footage.frames, dst=j.dst % footage.frames))
            for j in animation.plan.joins
        ],
        positions=animation.positions.round(2).tolist(),
        radius=round(constraints.radius, 1),
        misses=[round(float(each), 1) for each in misses],
        matte=method,
        matte_picture=str(picture) if picture else None,
        animation=animation,
    )


def _hint(request: Request[SpriteOptions]) -> tuple[Path, int] | None:
    options, footage = request.options, request.footage
    if not options.hint:
        return None
    if options.hint_frame is None:
        return options.hint, footage.spans(options.range)[0][0]
    if options.hint_frame >= footage.frames:
        raise VtexError(
            f"hint_frame is {options.hint_frame}, past the end of {footage.name}; "
            f"choose a frame below {footage.frames}"
        )
    return options.hint, options.hint_frame


def _keys(options: SpriteOptions, frames: int) -> list[tuple[int, complex]]:
    # A key on the frame just past the end says where the shot is heading, as a range's end does.
    if options.key and options.key[-1][0] > frames:
        raise OptionError(
            f"The key at frame {options.key[-1][0]} is past the result's {frames} frames; "
            "move it, or make the result longer"
        )
    return [(min(frame, frames - 1), complex(*point)) for frame, point in options.key]


def _other_sprite(given: Path | Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(given, Path):
        return given
    try:
        return dict(_OtherSprite().check(dict(json.loads(given.read_bytes()))))
    except (TypeError, ValueError):
        raise VtexError(
            f"{given.name!r} is not a sprite's result; save what vtex sprite --json prints"
        ) from None


def _drawn_area(options: SpriteOptions, size: tuple[int, int]) -> np.ndarray | None:
    """(H, W) 0 to 1, if the user set an area."""
    from ..media.stills import read_mask

    if options.area_map:
        return read_mask(options.area_map, size)
    if not options.area:
        return None
    (left, top), (right, bottom) = np.maximum(options.area, 0).round().astype(int)
    inside = np.zeros(size[::-1], np.float32)
    inside[top:bottom, left:right] = 1
    if not inside.any():
        raise OptionError(
            f"The area holds none of the {size[0]}x{size[1]} frame; give its top left corner and "
            "then its bottom right"
        )
    return inside


def _constraints(
    subject: "Subject",
    scale: float,
    keys: list[tuple[int, complex]],
    inside: np.ndarray | None,
    others: list[Mapping[str, Any]],
) -> "Constraints":
    from ..methods.sprites.constraints import Area, Constraints, KeyedPath, Obstacle

    size, edges, filmed = subject.size * scale, subject.edges, subject.track.centroids[subject.kept]
    if edges.are_opposite and scale < 1:
        raise VtexError(
            f"The frame cuts the subject of {subject.footage.name} at the {edges}, so at a scale "
            f"of {scale:g} a cut would show; make it 1 or more"
        )
    keys = [(k, complex(edges.hold(np.array(at), filmed.mean(), scale))) for k, at in keys]
    if inside is None:
        area = Area.around(
            edges.hold(filmed, filmed, scale), subject.frame_size, _AREA_MARGIN * size
        )
    elif (area := Area(inside, subject.frame_size)).depth <= 0:
        raise VtexError("The area is too thin to move in; make it larger")
    obstacles = [
        Obstacle(np.reshape(each["positions"], (-1, 2)) @ (1, 1j), each["radius"])
        for each in others
    ]
    path = KeyedPath(keys, subject.moves.rate) if keys else None
    has_set_area = inside is not None
    in_place = not (subject.roams or subject.rotate or keys or has_set_area or others)
    return Constraints(
        area, has_set_area, in_place, path, obstacles, size, subject.radius * scale, scale, edges
    )


def _keeps_alpha(request: Request[SpriteOptions]) -> bool:
    wanted = request.footage.layout.in_model("rgb", alpha=True)
    return not request.output or format_of(request.output, request.options.codec).fit(wanted).alpha
