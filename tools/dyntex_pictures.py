"""python -m tools.dyntex_pictures: draw the pictures in docs/dynamic-textures.md."""

import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from vtcore.jobs.dyntex import dyntex
from vtcore.media.decode import decode_rgb
from vtcore.media.probe import probe

ROOT = Path(__file__).parents[1]
FLAME = ROOT / "samples" / "flame.mp4"
FLAG = ROOT / "samples" / "flag.mp4"

_FIRE = np.s_[50:330, 210:430]
_CLOTH_ROW = np.s_[170, 230:470]
_MOMENT = 30


def main() -> None:
    source = list(decode_rgb(probe(FLAME), 0, _MOMENT))[-1][_FIRE]
    _save("intensity", [[_flame(intensity=value) for value in (0, 0.3, 1, 3)]])
    scales = ("coarse", "medium", "fine")
    _save("scales", [[_flame(**{name: value}) for name in scales] for value in (0, 2)])
    _save("colours", [[_flame(), _flame(red=0), _flame(green=2), _flame(blue=2)]])
    details = [_flame(detail=0), _flame(detail=1), _flame(detail=0, order=140)]
    _save("detail", [[_labelled(source, "source"), *details]])
    keyed = _labelled(_history([(20, 1), (70, 0), (90, 0), (140, -1)]), "keyed: 1, 0, -1")
    speeds = [_labelled(_history(speed), f"speed {speed}") for speed in (1, 2, -1)]
    _save("speed", [[*speeds, keyed]])


def _rendered(clip: Path, **options: Any) -> list[np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        dyntex(clip, Path(folder, "result.mkv"), **options)
        return list(decode_rgb(probe(Path(folder, "result.mkv"))))


def _flame(**options: Any) -> np.ndarray:
    label = ", ".join(f"{name} {value}" for name, value in options.items()) or "default"
    return _labelled(_rendered(FLAME, frames=_MOMENT, **options)[-1][_FIRE], label)


def _history(speed: object) -> np.ndarray:
    """One row of pixels, with time running down."""
    return np.array([frame[_CLOTH_ROW] for frame in _rendered(FLAG, frames=160, speed=speed)])


def _labelled(picture: np.ndarray, label: str) -> np.ndarray:
    framed = np.pad(picture, ((26, 2), (2, 2), (0, 0)), constant_values=255)
    cv2.putText(framed, label, (4, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (0, 0, 0), 1, cv2.LINE_AA)
    return framed


def _save(name: str, rows: list[list[np.ndarray]]) -> None:
    sheet = np.vstack([np.hstack(row) for row in rows])
    path = ROOT / "docs" / "images" / f"dyntex-{name}.jpg"
    path.write_bytes(cv2.imencode(".jpg", sheet[..., ::-1], (cv2.IMWRITE_JPEG_QUALITY, 88))[1])


if __name__ == "__main__":
    main()
