"""Reading what ffmpeg prints about a file and about its first picture."""

import re
from dataclasses import dataclass
from fractions import Fraction

from .clip import SoundTrack
from .pixels import Colour, Layout, Model

_STREAM = re.compile(r"^  Stream #0:(\d+)[^ ]*: (\w+): (\w+)(.*(?:\n    .*)*)", re.MULTILINE)
_SHOWINFO = r"^\[\w*showinfo[^\]]*\] "  # from a line's start, which a file's own text never reaches
_PICTURE = re.compile(
    _SHOWINFO + r"n: +0 pts: *(\S+) .*? fmt:(\w+) .*?sar:(\d+)/(\d+) s:(\d+)x(\d+) i:(\w)"
    r".*?color_range:(\S+) color_space:(\S+) color_primaries:(\S+) color_trc:(\S+)",
    re.DOTALL | re.MULTILINE,
)
_RATE = re.compile(
    _SHOWINFO + r"config in time_base: \S+ frame_rate: ([1-9]\d*/[1-9]\d*)", re.MULTILINE
)
_ROTATED = re.compile(r"\n +display ?matrix: rotation of", re.IGNORECASE)  # a flip reads as 0°
_FLIP = re.compile(r"^Filter '[hv]flip'|^\[transpose[^\]]*\] w:.* vflip:1", re.MULTILINE)
_CUT_SHORT = re.compile(r"^\[.*\] .*(partial file|ended prematurely|Packet corrupt)", re.MULTILINE)
_MATRICES = ("bt709", "bt470bg", "smpte170m", "smpte240m", "fcc", "bt2020nc")
_UNTAGGED = ("unknown", "reserved", "log100", "log316")  # ffmpeg cannot even scale the last two


@dataclass(frozen=True)
class VideoTrack:
    stream: int
    codec: str
    width: int
    height: int
    rotated: bool
    side_alpha: bool  # WebM keeps alpha beside the picture, where only libvpx looks


@dataclass(frozen=True)
class Contents:
    container: str
    videos: list[VideoTrack]  # without cover art
    first_video_stream: int | None  # cover art included
    sound: SoundTrack | None
    cut_short: bool


@dataclass(frozen=True)
class FirstPicture:
    layout: Layout
    tick: int | None
    claimed_rate: Fraction | None
    interlaced: bool
    paletted: bool


def parse_contents(log: str) -> Contents | None:
    container = re.search(r"^Input #0, (\w+)", log, re.MULTILINE)
    if not container:
        return None
    videos, video_streams, sounds = [], [], []
    inputs = re.split(r"^(?:Output #0|Stream mapping)", log, flags=re.MULTILINE)[0]
    for stream, kind, codec, details in _STREAM.findall(inputs):
        headline = details.partition("\n")[0]
        if kind == "Video":
            video_streams.append(int(stream))
            size = re.search(r", (\d+)x(\d+)", headline)
            if "(attached pic)" not in headline:
                width, height = map(int, size.groups()) if size else (0, 0)
                rotated = bool(_ROTATED.search(details))
                side_alpha = bool(re.search(r"(?i)\n +alpha_mode *: 1", details))
                videos.append(VideoTrack(int(stream), codec, width, height, rotated, side_alpha))
        elif kind == "Audio" and (heard := re.search(r", ([1-9]\d*) Hz, ([^,]+)", headline)):
            sounds.append(SoundTrack(int(stream), int(heard[1]), _channels(heard[2])))
    first_video, sound = min(video_streams, default=None), next(iter(sounds), None)
    return Contents(container[1], videos, first_video, sound, bool(_CUT_SHORT.search(log)))


def parse_first_picture(log: str) -> FirstPicture | None:
    """From the showinfo filter, which sees the picture after ffmpeg has turned it upright."""
    found = _PICTURE.search(log)
    if not found:
        return None
    tick, pix_fmt, across, down, width, height, scan, *tags = found.groups()
    model, depth, alpha = _working_format(pix_fmt)
    aspect = Fraction(int(across), int(down)) if int(across) and int(down) else Fraction(1)
    colour = _colour(model, pix_fmt, *tags)
    rate = _RATE.search(log)
    return FirstPicture(
        Layout(int(width), int(height), model, colour, depth, alpha, aspect),
        tick=int(tick) if re.fullmatch(r"-?\d+", tick) else None,
        claimed_rate=Fraction(rate[1]) if rate else None,
        interlaced=scan in "TB",
        paletted=pix_fmt == "pal8",
    )


def tells_of_mirroring(debug_log: str) -> bool:
    """From the filters with which ffmpeg turned a picture upright. Two flips are a half turn."""
    return len(set(_FLIP.findall(debug_log))) == 1


def _channels(layout: str) -> int:
    if counts := re.match(r"(\d+(?:\.\d+)*)", layout):  # "5.1(side)", "7.1.4", "3 channels"
        return max(1, sum(map(int, counts[1].split("."))))
    return {"mono": 1, "quad": 4}.get(layout.partition("(")[0], 2)


def _working_format(pix_fmt: str) -> tuple[Model, int, bool]:
    """The planar model, depth and alpha that hold `pix_fmt` without loss."""
    alpha = bool(re.match(r"yuva|gbrap|ya\d|rgba|bgra|argb|abgr|ayuv|pal8", pix_fmt))
    bits = re.search(r"(\d+)[lb]e$", pix_fmt)
    if not bits or re.match(r"(rgb|bgr)(444|555|565)", pix_fmt):
        depth = 8
    else:
        depth = int(bits[1]) if bits[1] in ("10", "12") else 16
    if not re.match(r"a?yu|uy|nv|p\d", pix_fmt):
        return "gbr", depth, alpha
    if alpha or "444" in pix_fmt or "440" in pix_fmt:  # alpha weighs every sample in a blend
        return "yuv444", depth, alpha
    return ("yuv422" if "422" in pix_fmt or "411" in pix_fmt else "yuv420"), depth, alpha


def _colour(
    model: Model, pix_fmt: str, levels: str, matrix: str, primaries: str, transfer: str
) -> Colour:
    if model == "gbr":
        matrix = "gbr"
    elif matrix not in _MATRICES:
        matrix = "smpte170m"  # how ffmpeg and Blender show untagged footage of any size
    return Colour(
        matrix,
        "bt709" if primaries in _UNTAGGED else primaries,
        "bt709" if transfer in _UNTAGGED else transfer,
        full_range=model == "gbr" or levels == "pc" or pix_fmt.startswith("yuvj"),
    )
