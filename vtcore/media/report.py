"""Reading what ffmpeg prints about the first picture of a file."""

import re
from dataclasses import dataclass
from fractions import Fraction

from .pixels import Colour, Layout, Model

_SHOWINFO = r"^\[\w*showinfo[^\]]*\] "  # from a line's start, which a file's own text never reaches
_PICTURE = re.compile(
    _SHOWINFO + r"n: +0 pts: *(\S+) .*? fmt:(\w+) .*?sar:(\d+)/(\d+) s:(\d+)x(\d+) i:(\w)"
    r".*?color_range:(\S+) color_space:(\S+) color_primaries:(\S+) color_trc:(\S+)",
    re.DOTALL | re.MULTILINE,
)
_RATE = re.compile(
    _SHOWINFO + r"config in time_base: \S+ frame_rate: ([1-9]\d*/[1-9]\d*)", re.MULTILINE
)
_MATRICES = ("bt709", "bt470bg", "smpte170m", "smpte240m", "fcc", "bt2020nc")
_UNTAGGED = ("unknown", "reserved", "log100", "log316")  # ffmpeg cannot even scale the last two


@dataclass(frozen=True)
class FirstPicture:
    layout: Layout
    tick: int | None
    claimed_rate: Fraction | None
    interlaced: bool
    paletted: bool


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


def picture_ticks(log: str) -> list[int]:
    return [int(tick) for tick in re.findall(_SHOWINFO + r"n: +[01] pts: *(-?\d+)", log, re.M)]


def tells_of_no_decoder(log: str) -> bool:
    return bool(re.search(r"no decoder found for|^Decoder \(codec \w+\) not found", log, re.M))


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
