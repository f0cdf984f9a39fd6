"""Draw docs/images/before-after.gif: a sample with its last frame held, beside it extended."""

import tempfile
from pathlib import Path

import cv2
import numpy as np

import vtcore
from vtcore.media.decode import decode_rgb
from vtcore.media.encode import write_video
from vtcore.media.pixels import rgb_layout
from vtcore.media.probe import probe

from . import REPO

CLIP = REPO / "samples" / "drive.mp4"
GIF = REPO / "docs" / "images" / "before-after.gif"
SHOT, FRAMES = range(48, 96), 60
SIZE = (288, 162)

_CAPTION, _TRACK, _MARGIN = 30, 18, 6  # pixels
_PAPER, _INK, _RAIL, _PLAYED = (24, 24, 28), (235, 235, 235), (70, 70, 78), (90, 170, 250)


def panel(picture: np.ndarray, caption: str, source_frame: int) -> np.ndarray:
    """The picture under its caption, and over a track that shows where in the shot it is."""
    margins = ((_CAPTION, _TRACK), (_MARGIN, _MARGIN))
    framed = np.dstack(
        [np.pad(picture[..., k], margins, constant_values=_PAPER[k]) for k in range(3)]
    )
    cv2.putText(framed, caption, (_MARGIN, 21), cv2.FONT_HERSHEY_DUPLEX, 0.55, _INK, 1, cv2.LINE_AA)
    y, x = len(framed) - _TRACK // 2, _MARGIN + SHOT.index(source_frame) * SIZE[0] // len(SHOT)
    cv2.line(framed, (_MARGIN, y), (_MARGIN + SIZE[0] - 1, y), _RAIL, 2)
    cv2.circle(framed, (x, y), 4, _PLAYED, -1, cv2.LINE_AA)
    return framed


def main() -> None:
    clip = probe(CLIP)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "longer.mkv")
        longer = vtcore.extend(CLIP, path, range=SHOT, frames=FRAMES)
        after = list(decode_rgb(probe(path), size=SIZE))
    before = list(decode_rgb(clip, SHOT.start, SHOT.stop, size=SIZE))
    held = [min(frame, len(SHOT) - 1) for frame in range(FRAMES)]
    pictures = [
        np.hstack(
            [panel(before[k], "The last frame held", SHOT[k]), panel(new, "vtex extend", shown)]
        )
        for k, new, shown in zip(held, after, longer.source_frames, strict=True)
    ]
    height, width, _ = pictures[0].shape
    write_video(GIF, zip(pictures), rgb_layout(width, height), clip.rate)
    print(f"Wrote {GIF} ({GIF.stat().st_size / 1e3:.0f} kB)")


if __name__ == "__main__":
    main()
