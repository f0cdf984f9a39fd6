"""One pass over the footage: the subject's place and small picture in every frame."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...cache import Arrays
from ...media.clip import Clip
from ...media.colour import rgb_transform
from ...media.decode import decode
from ...media.footage import Footage
from ...media.pixels import Layout
from ...progress import Progress
from ...vision.mixing import fitted
from .keying import Background, Box, Keyer, within

_CUTOUT_BYTES = 56 << 20  # for all frames together
_MAX_SIDE = 960  # pixels, of the frame in which the subject is followed
_MIN_BOX_SIDE = 24  # pixels; a smaller cut-out no longer shows its pose
_AREA_RANGE = (0.15, 3.0)  # times the usual; a fish seen head on is small
_AREA_STEP = 1.35  # times that of the frames around; more is a fault of the matte
_NEIGHBOUR_SECONDS = 0.15  # to each side, of the frames that one is checked against
_SAME = 6  # levels; where no pixel has changed by more, the last matte still holds
_PLAIN_MATRICES = ("bt709", "smpte170m", "bt470bg")  # any other is left to ffmpeg
_LEAP_STEPS, _LEAP_SIZES = 3, 0.5  # of the steps around, plus of its size: more is another blob
# A frame's matte is not trusted with this much camouflage over twice that of the clear frames,
_HIDDEN_SHARE = 0.04
_CLEAR_QUANTILE = 0.3  # which are taken to be at least this share of all
_OWN_COLOUR = 0.5  # of the subject's contrast: a plate that is closer to its colour hides it


@dataclass(frozen=True)
class Track:
    """Parallel arrays over the T frames in which anything was found, in the source's pixels."""

    source_frames: np.ndarray
    centroids: np.ndarray  # complex
    boxes: np.ndarray  # (T, 4) float, as a Box is
    areas: np.ndarray
    reaches: np.ndarray  # from the centroid to the furthest solid pixel
    touches: np.ndarray  # (T, 4) bool: it is cut by that edge of the frame, in a Box's order
    clipped: np.ndarray  # bool: it is cut by the mask
    camouflage: np.ndarray  # the share of its surroundings that has the subject's own colour
    decoded: np.ndarray  # () how many frames were looked at

    def box(self, index: int) -> Box:
        left, top, right, bottom = self.boxes[index].round().astype(int).tolist()
        return left, top, right, bottom

    def intact(self, sides: np.ndarray, rate: float) -> np.ndarray:
        """(T,) bool: the frames that are well matted, and whole but for the (4,) bool `sides`."""
        whole = ~self.clipped & ~self.touches[:, ~sides].any(axis=1)
        reach = max(round(_NEIGHBOUR_SECONDS * rate), 2)
        if not whole.any():
            return whole
        size = self.areas / np.median(self.areas[whole])
        step = self.areas / _running_median(self.areas, reach)
        steps = np.abs(np.diff(self.centroids, prepend=self.centroids[0]))
        steps[1:] *= np.diff(self.source_frames) == 1
        leap = steps > _LEAP_STEPS * _running_median(steps, reach) + _LEAP_SIZES * np.sqrt(
            self.areas
        )
        hidden = self.camouflage > _HIDDEN_SHARE + 2 * np.quantile(
            self.camouflage[whole], _CLEAR_QUANTILE
        )
        plausible = (size > _AREA_RANGE[0]) & (size < _AREA_RANGE[1])
        return np.asarray(
            whole & plausible & (abs(np.log(step)) < np.log(_AREA_STEP)) & ~leap & ~hidden
        )


@dataclass(frozen=True)
class Cutouts:
    """The subject in each frame of a Track, at a reduced size."""

    pixels: np.ndarray  # (N, 4) uint8 premultiplied RGBA, one picture after another
    shapes: np.ndarray  # (T, 2) height and width
    centres: np.ndarray  # (T,) complex: the centroid within each picture
    size: np.ndarray  # (2,) width and height of the whole frame at this scale

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.append(0, np.cumsum(self.shapes.prod(axis=1)))

    def __getitem__(self, index: int) -> np.ndarray:
        pixels = self.pixels[self._starts[index] : self._starts[index + 1]]
        return pixels.reshape(*self.shapes[index], 4)


@dataclass(frozen=True)
class _Detection:
    box: Box
    surroundings: np.ndarray  # the picture within the box
    cutout: np.ndarray
    # The centroid's x and y, area, reach, camouflage, and whether it reaches each side of the box.
    measures: tuple[float, ...]


def picture_layout(footage: Footage, background: Background) -> Layout:
    """What a Keyer works on."""
    return footage.layout.in_model("rgb", alpha=background.method == "alpha").tone_mapped()


def working_size(footage: Footage, frames: int, boxed: float) -> tuple[int, int]:
    """The frame size at which all cut-outs fit in memory. `boxed` is their share of the frame."""
    width, height = footage.layout.width, footage.layout.height
    box_pixels = boxed * width * height
    shrink = max(np.sqrt(4 * frames * box_pixels / _CUTOUT_BYTES), max(width, height) / _MAX_SIDE)
    shrink = max(min(np.ceil(shrink), np.sqrt(box_pixels) // _MIN_BOX_SIDE), 1)
    return max(round(width / shrink), 1), max(round(height / shrink), 1)


def follow_subject(
    footage: Footage, spans: Sequence[tuple[int, int]], keyer: Keyer, progress: Progress
) -> tuple[Arrays, Arrays]:
    """The fields of a Track and of its Cutouts."""
    layout = picture_layout(footage, keyer.background).resized(*keyer.size)
    total, decoded = sum(stop - start for start, stop in spans), 0
    rows, pictures = [], []
    for start, stop in spans:
        with closing(_pictures(footage.clips[0], start, stop, layout)) as frames:
            for source_frame, detection in _detections(enumerate(frames, start), keyer):
                decoded += 1
                progress.report("Matting", decoded / total)
                if detection:
                    rows.append((source_frame, *detection.box, *detection.measures))
                    pictures.append(detection.cutout)

    table = np.reshape(rows, (-1, 14))
    source_frames, *sides, x, y, area, reach, camouflage = table[:, :10].T
    boxes, reached = np.transpose(sides), table[:, 10:] > 0
    touches = reached & (boxes == (0, 0, *keyer.size))
    across, down = footage.layout.width / layout.width, footage.layout.height / layout.height
    track = {
        "source_frames": source_frames.astype(int),
        "centroids": (sides[0] + x + 0.5) * across - 0.5 + 1j * ((sides[1] + y + 0.5) * down - 0.5),
        "boxes": boxes * (across, down, across, down),
        "areas": area * across * down,
        "reaches": reach * across,
        "touches": touches,
        "clipped": (reached & ~touches).any(axis=1),
        "camouflage": camouflage,
        "decoded": np.array(decoded),
    }
    cutouts = {
        "pixels": np.concatenate(
            [np.zeros((0, 4), np.uint8), *(p.reshape(-1, 4) for p in pictures)]
        ),
        "shapes": (boxes[:, :1:-1] - boxes[:, 1::-1]).astype(int),
        "centres": x + 1j * y,
        "size": np.array(keyer.size),
    }
    return track, cutouts


def _pictures(
    clip: Clip, start: int, stop: int, layout: Layout
) -> Generator[np.ndarray, None, None]:
    """Frames in an "rgb" layout. OpenCV converts ordinary video far faster than ffmpeg."""
    own = clip.layout
    is_plain = own.is_yuv and own.colour.matrix in _PLAIN_MATRICES
    if not is_plain or own.depth > 8 or own.alpha or own.colour.is_hdr:
        with closing(decode(clip, start, stop, layout)) as frames:
            yield from (picture for (picture,) in frames)
        return
    to_rgb, black = rgb_transform(own)
    to_rgb = 255 * np.column_stack([to_rgb, -to_rgb @ black])
    with closing(decode(clip, start, stop)) as frames:
        for frame in frames:
            planes = [fitted(plane, (layout.height, layout.width)) for plane in frame]
            yield cv2.transform(cv2.merge(planes), to_rgb)


def _detections(
    pictures: Iterable[tuple[int, np.ndarray]], keyer: Keyer
) -> Iterator[tuple[int, _Detection | None]]:
    last = None
    for source_frame, picture in pictures:
        # Animals rest a great deal, and cameras repeat frames.
        if not last or cv2.norm(last.surroundings, within(picture, last.box), cv2.NORM_INF) > _SAME:
            keyer.load(picture, source_frame)
            blob = keyer.find(last.box if last else None)
            last = _detection(picture, blob.box, keyer) if blob else None
        yield source_frame, last


def _detection(picture: np.ndarray, box: Box, keyer: Keyer) -> _Detection | None:
    cutout = keyer.cut(box)
    alpha = cv2.extractChannel(cutout, 3)
    solid = cv2.threshold(alpha, 127, 255, cv2.THRESH_BINARY)[1]
    left, top, width, height = cv2.boundingRect(solid)
    if not width:
        return None
    reached = not left, not top, left + width == alpha.shape[1], top + height == alpha.shape[0]
    moments = cv2.moments(alpha)
    area, x, y = moments["m00"] / 255, *(moments[m] / moments["m00"] for m in ("m10", "m01"))
    rows, columns = solid.nonzero()
    reach = np.hypot(columns - x, rows - y).max() + 1
    camouflage = 0.0
    if keyer.background.method == "plate" and not keyer.background.silhouettes:
        own, spread = (
            np.divide(cv2.sumElems(cutout)[:3], area),
            _OWN_COLOUR * keyer.background.contrast,
        )
        alike = cv2.inRange(within(keyer.plate, box), own - spread, own + spread)
        camouflage = cv2.mean(alike, cv2.dilate(solid, None))[0] / 255
    return _Detection(box, within(picture, box), cutout, (x, y, area, reach, camouflage, *reached))


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, reach, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1)
    return np.asarray(np.median(windows, axis=1))
