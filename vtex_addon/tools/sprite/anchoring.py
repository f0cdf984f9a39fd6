"""Keeping a sprite on its spot of the panorama below, wherever that one's view goes.

Its keys move to custom properties, and drivers add the view to them, so no add-on is needed.
"""

from ... import compat
from ...animation import drivers, keys, sampling
from ...compat import Strip
from ...strips import channels, records
from ..panorama import framing
from ..panorama.tool import PanoramaTool, framing_of

# The pan, tilt and zoom under which its positions are the scene's. An Update keeps them.
_VIEW = "vtex_view"


def anchor(result: Strip) -> None:
    """Drive a newly filled result by the panorama below it, if there is one."""
    if not (panorama := _panorama_below(result)):
        return
    if _VIEW not in result:
        first = [compat.span(result).start]
        (result[_VIEW],) = sampling.stepping(
            result.id_data, first, lambda: [float(panorama[name]) for name in framing.LABELS]
        )
    view, inputs = framing_of(panorama), framing.inputs_of(panorama)
    for strip in compat.strips_in(result):
        signs = []
        for axis, flipped in (("x", strip.use_flip_x), ("y", strip.use_flip_y)):
            name, path = f"vtex_{axis}", f"transform.offset_{axis}"
            strip[name] = strip.path_resolve(path)
            keyed = keys.curves_of(strip)
            if stale := keyed.get((f'["{name}"]', 0)):
                compat.fcurves(strip.id_data).remove(stale)
            if curve := keyed.get((path, 0)):
                curve.data_path = f'{strip.path_from_id()}["{name}"]'
            signs.append(-1 if flipped else 1)  # a flip mirrors a strip's position too
        offsets = view.following(panorama, result[_VIEW], [f"{each} * at" for each in signs])
        for axis, sign, offset in zip("xy", signs, offsets, strict=True):
            own = inputs | {"at": f'{strip.path_from_id()}["vtex_{axis}"]'}
            drivers.drive(strip, f"transform.offset_{axis}", f"{sign} * ({offset})", own)
            scale = strip.path_resolve(f"transform.scale_{axis}") / result[_VIEW][2]
            drivers.drive(strip, f"transform.scale_{axis}", f"{scale} * zoom", own)


def _panorama_below(result: Strip) -> Strip | None:
    below = [
        each
        for each in compat.strips_in(compat.owner_of(result))
        if each.channel < result.channel
        and not (each.mute or records.refusal(each))
        and records.record_of(each).call.job == PanoramaTool.job.name
        and channels.overlap(compat.span(each), compat.span(result))
    ]
    return max(below, key=lambda each: each.channel, default=None)
