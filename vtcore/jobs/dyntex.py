"""Dyntex: new frames from a learned model, with its speed, strength and scales to edit."""

from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..api.job import Request, job
from ..api.result import Result, internal
from ..errors import OptionError
from ..methods.dyntex.edits import Edits, Schedule
from ..options.common import LengthOptions, option
from ..options.kinds import Choice, Curve, File, Integer, Number, Switch
from ..planning.order import FrameOrder, Join
from ..planning.plan import Plan
from .steer import Keys

if TYPE_CHECKING:
    from ..methods.dyntex.texture import DynamicTexture
    from ..rendering.texture import Texture


def _slider(low: float, high: float, label: str, tooltip: str) -> Any:
    return option(1.0, Curve(Number(low, high)), label, tooltip)


@dataclass(frozen=True, kw_only=True)
class DyntexOptions(LengthOptions):
    speed: Keys = _slider(-3, 3, "Speed", "How fast it moves: 0 stands still, and below 0 reverses")
    intensity: Keys = _slider(0, 3, "Intensity", "How wild the motion is: 0 is a calm average")
    coarse: Keys = _slider(0, 2, "Coarse", "Strength of the largest moving shapes")
    medium: Keys = _slider(0, 2, "Medium", "Strength of the middle-sized moving shapes")
    fine: Keys = _slider(0, 2, "Fine", "Strength of the smallest moving shapes")
    red: Keys = _slider(0, 2, "Red", "Strength of the motion in the red channel")
    green: Keys = _slider(0, 2, "Green", "Strength of the motion in the green channel")
    blue: Keys = _slider(0, 2, "Blue", "Strength of the motion in the blue channel")
    detail: Keys = _slider(
        0, 1, "Detail", "How much of the source's own fine grain is put back: 0 is soft and smooth"
    )
    loop: bool = option(False, Switch(), "Loop", "Make the last frame lead into the first")
    mask: Path | None = option(
        None, File("PNG"), "Mask", "Image that is white over the moving part to learn and replace"
    )
    outside: str = option(
        "auto",
        Choice(
            {
                "auto": ("Auto", "Play the footage, or hold it still in a loop"),
                "play": ("Play", "Play the footage untouched, and again if it runs out"),
                "still": ("Still", "Hold the footage's first frame"),
                "clear": ("Clear", "Leave it transparent, to stack over other strips"),
            }
        ),
        "Outside",
        "What is shown outside the mask",
    )
    sound: bool = option(
        True, Switch(), "Sound", "Keep the sound of footage that plays outside the mask"
    )
    order: int = option(
        50, Integer(1, 200), "Order", "Number of patterns to learn: more hold finer motion"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_length()
        if self.outside != "auto" and not self.mask:
            raise OptionError(f"Nothing is outside without a mask; give one to use {self.outside}")


@dataclass(frozen=True, kw_only=True)
class DyntexResult(Result):
    order: int  # less than was asked for if the clip is short or simple
    explained: float  # the share of the clip's variance over time that the model holds
    sharpness: float  # the share of the clip's moving detail that is left with detail at 0
    texture: "DynamicTexture" = internal()

    def summary(self) -> str:
        return f"{self.frames} frames from a model that holds {self.explained:.0%} of the motion"


@job(DyntexOptions)
def dyntex(request: Request[DyntexOptions]) -> DyntexResult:
    """Learn smoke, fire or water, and make new frames with its speed, strength and scale edited."""
    from ..media.stills import read_mask
    from ..methods.dyntex.learning import learn
    from ..methods.dyntex.texture import DynamicTexture, Region

    options, footage = request.options, request.footage
    frames = options.length(footage.rate)
    assert frames
    size = footage.layout.width, footage.layout.height
    mask = read_mask(options.mask, size) if options.mask else None
    model = learn(
        footage,
        options.range,
        order=options.order,
        mask=mask,
        cache=request.cache,
        progress=request.progress,
    )
    backdrop = _backdrop(request, frames)
    region = None if mask is None else Region(mask, backdrop)
    keys = {name: getattr(options, name) for name in Edits._fields}
    schedule = Schedule(keys, frames, cyclic=options.loop)
    texture = DynamicTexture(footage, model, schedule, options.seed, region)
    sound = backdrop.sounds(request.progress) if backdrop else []
    losses = request.write(texture.frames(request.progress), frames, texture.layout, sound)
    return DyntexResult(
        frames=frames,
        warnings=[*model.warnings, *_jumps(request, backdrop), *losses],
        order=len(model.basis),
        explained=round(min(model.behaviour.explained, 1), 3),
        sharpness=round(model.sharpness, 3),
        texture=texture,
    )


def _backdrop(request: Request[DyntexOptions], frames: int) -> "Texture | None":
    """The footage outside the mask, if any is shown."""
    from ..rendering.texture import Layer, Texture

    options, footage = request.options, request.footage
    if not options.mask or options.outside == "clear":
        return None
    spans = footage.spans(options.range)
    first = spans[0][0]
    if options.outside == "still" or (options.outside == "auto" and options.loop):
        return Texture(footage, Plan(FrameOrder(first, frames)), (Layer(first),))
    joins, output_frame = [], 0
    for (start, stop), (following, _) in cycle(zip(spans, [*spans[1:], spans[0]], strict=True)):
        output_frame += stop - start
        if output_frame >= frames:
            break
        joins.append(Join(output_frame, stop - 1, following))
    plan = Plan(FrameOrder(first, frames, tuple(joins)))
    has_sound = options.sound and bool(footage.clips[0].sound)
    return Texture(footage, plan, (Layer(plan),), has_sound=has_sound)


def _jumps(request: Request[DyntexOptions], backdrop: "Texture | None") -> list[str]:
    if not backdrop or not isinstance(plan := backdrop.layers[0].content, Plan):
        return []
    if plan.joins:
        where, remedy = f"runs out and jumps at frame {plan.joins[0].at}", "extend it first"
    elif request.options.loop and plan.frames < request.footage.frames:
        where, remedy = "is cut short and jumps at the wrap", "loop it at this length first"
    else:
        return []
    return [f"The footage outside the mask {where}; {remedy}, or set outside to still or clear"]
