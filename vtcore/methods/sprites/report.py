"""Telling the user where a sprite falls short."""

from itertools import count
from pathlib import Path

import cv2
import numpy as np

from ...media.stills import write_png
from .constraints import Constraints
from .quality import MatteCheck
from .subject import Subject

MORE_MATERIAL = "allow mirror or rotate, or film more kinds of movement"
_TOLERANCE = 0.9  # of the sprite's size: a key missed by more earns a warning


def report_matte(
    check: MatteCheck, method: str, path: Path | None, output: Path | None, *, hinted: bool
) -> tuple[Path | None, list[str]]:
    """Write its picture to `path` or, if poor, beside `output`. Returns where, and warnings."""
    if check.faults and output and not path:
        stem = output.stem.replace("#", "")
        names = (output.with_name(f"{stem}_matte{k or ''}.png") for k in count())
        path = next(each for each in names if not each.exists() or _holds(each, check.picture))
    if path:
        write_png(path, check.picture)
    if not check.faults:
        return path, []
    remedy = "mark the subject in a hint, or give a clean plate"
    if hinted:
        remedy = "add strokes where it is wrong, or film before a still background unlike it"
    elif method == "screen":
        remedy = "light the screen evenly, and keep its colour off the subject"
    see = f" (see {str(path)!r})" if path else ""
    return path, [f"The matte is poor: {', and '.join(check.faults)}{see}; {remedy}"]


def _holds(path: Path, picture: np.ndarray) -> bool:
    """Whether that file is this very picture, from an earlier run."""
    if not path.is_file() or not path.stat().st_size:
        return False
    held = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    return held is not None and np.array_equal(held[..., ::-1], picture)


def shortfalls(
    subject: Subject,
    constraints: Constraints,
    positions: np.ndarray,
    keys: list[tuple[int, complex]],
    misses: list[float],
) -> list[str]:
    """Warnings, wherever the footage could not do what was asked."""
    name, warnings = subject.footage.name, []
    if subject.track.decoded < subject.frames:
        warnings.append(
            f"{name} is damaged; the {subject.track.decoded} frames that decode were used, "
            "so check them"
        )
    if 2 * len(subject.kept) < subject.frames:
        warnings.append(
            f"Only {len(subject.kept)} of the {subject.frames} frames of {name} could be used; "
            "keep the subject whole in the frame, against a background that it stands out from"
        )
    if missed := sum(miss > _TOLERANCE * constraints.size for miss in misses):
        remedy = f"give it more time, {MORE_MATERIAL}"
        if subject.edges:
            remedy = f"it stays at the {subject.edges}, where the frame cuts it, so key it there"
        warnings.append(
            f"The footage cannot reach {missed} of the {len(keys)} keys, and misses the one at "
            f"frame {keys[np.argmax(misses)][0]} by {max(misses):.0f} px; {remedy}"
        )
    outside = np.concatenate(
        [constraints.out_of_bounds(each[None], k) for k, each in enumerate(positions)]
    )
    if constraints.path and not constraints.has_set_area:
        outside[: constraints.path.frames] = 0  # the misses tell that story
    if outside.max() > (1 if constraints.has_set_area else 2 * constraints.size):
        warnings.append(
            f"The sprite strays {outside.max():.0f} px out of its area at frame "
            f"{outside.argmax()}; make the area larger, {MORE_MATERIAL}"
        )
    if touching := [
        k for k, each in enumerate(positions) if constraints.overlap(each[None], k)[0] > 0
    ]:
        warnings.append(
            f"The sprite comes too close to another at frame {touching[0]}; give them more room, "
            "or try another seed"
        )
    return warnings
