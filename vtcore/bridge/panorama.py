"""The task behind a panorama's strips: a still, and a numbered loop of images for each region."""

import hashlib
import json
import math
import shutil
from collections.abc import Generator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..cache import Cache
from ..errors import VtexError
from ..media.encode import movie_output
from ..media.pixels import Frame
from ..media.sound import Sound
from ..options.common import Options
from ..rendering.edit_list import shown_frames
from .baking import Pictures, laid_over
from .messages import StripReply
from .session import Session

STILL = "still.png"
MASK = "mask.png"  # the user's to paint on
USED_MASK = "moving.png"  # what the layers were made from, whatever has been painted since
_LONGEST_LOOP_SECONDS = 60  # that is written out so that regions of unequal lengths come round
_SCENE_SHARE = 0.3  # of the mask's range, so that the scene shows and never crosses mid-grey
_MID_GREY = 127  # of 255: paint that is lighter and more opaque than this marks what moves


@dataclass(frozen=True)
class Layer:
    box: list[int]  # left, top, right and bottom, in pixels
    frames: int  # of the scene, after which it repeats


@dataclass(frozen=True)
class Panorama:
    folder: str
    width: int
    height: int
    focal_length: float
    degrees: float
    horizon: float
    pixel_aspect: float
    recoloured: bool
    layers: list[Layer]
    painted: bool  # its mask came from the user's paint
    mask_digest: str
    recipe: str
    warnings: list[str]


@dataclass(frozen=True)
class PanoramaArguments:
    frames: int  # of the scene, for which the strips repeat the loops
    before: Panorama | None = None  # for an update; it is given back if only `frames` has changed
    keep_paint: bool = True


@dataclass(frozen=True, kw_only=True)
class PanoramaReply(StripReply):
    panorama: Panorama
    sounds: list[str] = field(default_factory=list)  # files as long as the strips


@dataclass(frozen=True)
class PanoramaMedia:
    panorama: Panorama
    frames: int  # the result's length


def write_layers(session: Session, arguments: PanoramaArguments) -> PanoramaReply:
    from ..rendering.sound.media import write_sounds

    before, paint = arguments.before, None
    if before and arguments.keep_paint:
        paint = _paint(before, has_mask="mask" in session.request.options)
    serves = before and before.recipe == _recipe(session) and _still_serves(before, paint)
    panorama = before if before and serves else _make(session, paint)
    sounds, warnings = sound_bed(session, arguments.frames)
    return PanoramaReply(
        frames=arguments.frames,
        panorama=panorama,
        sounds=write_sounds(sounds, session.folder, session.progress),
        warnings=panorama.warnings + warnings,
    )


def sound_bed(session: Session, scene_frames: int) -> tuple[list[Sound], list[str]]:
    """A loop of that length for each sound strip, and any warnings."""
    from ..methods.panorama.sound_bed import make_bed
    from ..rendering.sound.media import for_strips

    options, footage = session.options(), session.footage
    if not options.get("sound", True):
        return [], []
    seconds = scene_frames / session.request.scene_fps
    span, *_ = footage.spans(Options(range=options.get("range", ())).range)
    frames = max(round(seconds * footage.rate), 1)
    bed = make_bed(footage, span, frames, Cache.from_environment(), session.progress)
    return for_strips(bed.sounds, footage, frames / seconds), bed.warnings


def panorama_frames(session: Session, media: PanoramaMedia) -> Pictures:
    """The still under its layers, until they all come round together."""
    import cv2

    def read(name: str) -> np.ndarray:
        data = np.fromfile(Path(panorama.folder, name), np.uint8)
        picture = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
        return np.asarray(picture[..., [2, 1, 0, 3][: picture.shape[2]]])

    panorama, warnings = media.panorama, []
    still, count = read(STILL), math.lcm(*(layer.frames for layer in panorama.layers))
    if count > max(media.frames, _LONGEST_LOOP_SECONDS * session.request.scene_fps):
        warnings.append(
            f"The regions come round together only after {count} frames, so these {media.frames} "
            "do not loop; set Loop Frames and press Update"
        )
        count = media.frames
    files = [layer_files(number, each.frames) for number, each in enumerate(panorama.layers, 1)]

    def frames() -> Generator[Frame, None, None]:
        for k in range(count):
            picture = still.copy()
            for layer, names in zip(panorama.layers, files, strict=True):
                laid_over(picture, read(names[k % layer.frames]), *layer.box[:2])
            yield (picture,)

    layout = session.footage.layout.in_model("rgb", depth=8 * still.itemsize).tone_mapped()
    return Pictures(frames(), count, layout.resized(panorama.width, panorama.height), warnings)


def layer_files(number: int, frames: int) -> list[str]:
    return [f"region{number}-{k:04}.png" for k in range(1, frames + 1)]


def _paint(panorama: Panorama, *, has_mask: bool) -> Path | None:
    """The file that holds the user's paint. Only fresh paint wins over a mask that is given."""
    mask, used = (Path(panorama.folder, name) for name in (MASK, USED_MASK))
    if mask.exists() and _digest(mask) != panorama.mask_digest:
        return mask
    return used if panorama.painted and not has_mask and used.exists() else None


def _make(session: Session, paint: Path | None) -> Panorama:
    result = session.run(**({"mask": _black_and_white(session, paint)} if paint else {}))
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
        layers.append(Layer(layer["box"], len(shown)))
    return Panorama(
        folder=str(folder),
        width=result.width,
        height=result.height,
        focal_length=result.focal_length,
        degrees=result.degrees,
        horizon=result.horizon,
        pixel_aspect=float(result.texture.layout.pixel_aspect),
        recoloured=session.is_recoloured(result.texture.layout),
        layers=layers,
        painted=bool(paint),
        mask_digest=_digest(folder / MASK),
        recipe=_recipe(session),
        warnings=result.warnings,
    )


def _write_paintable_mask(folder: Path) -> None:
    from ..media.stills import read_still, write_png

    grey = read_still(folder / STILL)[..., :3].mean(axis=2, dtype=np.float32)
    moving = read_still(folder / USED_MASK)[..., 0]
    write_png(folder / MASK, (_SCENE_SHARE * grey + (1 - _SCENE_SHARE) * moving).astype(np.uint8))


def _black_and_white(session: Session, paint: Path) -> Path:
    from ..media.stills import read_still, write_png

    picture, path = read_still(paint), session.scratch / "paint.png"
    moving = (picture[..., :3].max(axis=2) > _MID_GREY) & (picture[..., 3] > _MID_GREY)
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
    options = {name: value for name, value in request.options.items() if name != "sound"}
    parts = [options, request.scene_fps, session.step, session.timings[0].shown, stamps]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _still_serves(before: Panorama, paint: Path | None) -> bool:
    folder, layers = Path(before.folder), enumerate(before.layers, 1)
    names = [name for number, layer in layers for name in layer_files(number, layer.frames)]
    is_whole = all((folder / name).exists() for name in (STILL, MASK, USED_MASK, *names))
    return is_whole and paint == (folder / USED_MASK if before.painted else None)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
