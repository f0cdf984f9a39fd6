"""The task behind a panorama's strips: a still, and a numbered loop of images for each region."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import VtexError
from ..rendering.edit_list import shown_frames
from .messages import Reply
from .session import Session

STILL = "still.png"
MASK = "mask.png"  # the user's to paint on
USED_MASK = "moving.png"  # what the layers were made from, whatever has been painted since
_SCENE_SHARE = 0.3  # of the mask's range, so that the scene shows and never crosses mid-grey


def write_layers(session: Session) -> Reply:
    """Takes the extra `length` in scene frames and, for an update, `before` and `keep_paint`.

    `before` is the last reply's `panorama`. It is given back if only the length has changed.
    """
    extras = session.request.extras
    before, recipe = extras.get("before"), _recipe(session)
    paint = None
    if before and extras["keep_paint"]:
        paint = _paint(before, has_mask="mask" in session.request.options)
    serves = before and before["recipe"] == recipe and _still_serves(before, paint)
    panorama = before if before and serves else _make(session, paint) | {"recipe": recipe}
    return {"frames": extras["length"], "panorama": panorama, "warnings": panorama["warnings"]}


def layer_files(number: int, frames: int) -> list[str]:
    return [f"region{number}-{k:04}.png" for k in range(1, frames + 1)]


def _paint(panorama: dict[str, Any], *, has_mask: bool) -> Path | None:
    """The file that holds the user's paint. Only fresh paint wins over a mask that is given."""
    mask, used = (Path(panorama["folder"], name) for name in (MASK, USED_MASK))
    if mask.exists() and _digest(mask) != panorama["mask_digest"]:
        return mask
    return used if panorama["painted"] and not has_mask and used.exists() else None


def _make(session: Session, paint: Path | None) -> dict[str, Any]:
    from ..media.encode import movie_output

    result = session.run(None, **({"mask": _black_and_white(session, paint)} if paint else {}))
    written = result.texture.write_layers(session.scratch, session.progress, suffix=".png")
    folder, layers = session.folder, []
    folder.mkdir(parents=True)
    shutil.move(written["still"], folder / STILL)
    shutil.move(written["mask"], folder / USED_MASK)
    _write_paintable_mask(folder)
    for number, layer in enumerate(written["layers"], 1):
        images, frames = movie_output(Path(layer["path"])).existing(), layer["frames"]
        shown = shown_frames(frames, session.scene_frames(frames))
        for k, name in zip(shown, layer_files(number, len(shown)), strict=True):
            shutil.copyfile(images[k], folder / name)
        layers.append({"box": layer["box"], "frames": len(shown)})
    shape = ("width", "height", "focal_length", "degrees", "horizon", "warnings")
    return {name: getattr(result, name) for name in shape} | {
        "folder": str(folder),
        "pixel_aspect": float(result.texture.layout.pixel_aspect),
        "recoloured": session.is_recoloured(result.texture.layout),
        "layers": layers,
        "painted": bool(paint),
        "mask_digest": _digest(folder / MASK),
    }


def _write_paintable_mask(folder: Path) -> None:
    from ..media.stills import read_still, write_png

    grey = read_still(folder / STILL)[..., :3].mean(axis=2, dtype=np.float32)
    moving = read_still(folder / USED_MASK)[..., 0]
    write_png(folder / MASK, (_SCENE_SHARE * grey + (1 - _SCENE_SHARE) * moving).astype(np.uint8))


def _black_and_white(session: Session, paint: Path) -> Path:
    from ..media.stills import read_still, write_png

    picture, path = read_still(paint), session.scratch / "paint.png"
    moving = (picture[..., :3].max(axis=2) > 127) & (picture[..., 3] > 127)
    if not moving.any():
        raise VtexError("The mask is dark all over; paint what should move in white")
    write_png(path, moving * np.uint8(255))
    return path


def _recipe(session: Session) -> str:
    """It changes with anything that the layers depend on, other than the paint."""
    request = session.request
    masks = [request.options[name] for name in ("mask", "ignore") if name in request.options]
    files = [Path(each) for each in (*request.takes[0].files, *masks)]
    stamps = [(each.stat().st_size, each.stat().st_mtime_ns) for each in files if each.exists()]
    parts = [request.options, request.scene_fps, session.step, session.timings[0].shown, stamps]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _still_serves(before: dict[str, Any], paint: Path | None) -> bool:
    folder, layers = Path(before["folder"]), enumerate(before["layers"], 1)
    names = [name for number, layer in layers for name in layer_files(number, layer["frames"])]
    is_whole = all((folder / name).exists() for name in (STILL, MASK, USED_MASK, *names))
    return is_whole and paint == (folder / USED_MASK if before["painted"] else None)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
