"""How a frame's pixels are laid out and coloured, and the filters that convert between layouts."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import Literal

import numpy as np

# The planes of one picture, as its Layout describes them. Alpha is straight, and comes last.
Frame = tuple[np.ndarray, ...]
Model = Literal["yuv420", "yuv422", "yuv444", "gbr", "rgb"]


@dataclass(frozen=True)
class Colour:
    """Colour tags, by ffmpeg's names."""

    matrix: str = "bt709"
    primaries: str = "bt709"
    transfer: str = "bt709"
    full_range: bool = False

    @property
    def is_hdr(self) -> bool:
        return self.transfer in ("smpte2084", "arib-std-b67")


@dataclass(frozen=True)
class Layout:
    """Every model is planar, (H, W) per plane, except "rgb": one plane of (H, W, 3 or 4).

    Footage is worked on in its own model and depth, so that untouched frames lose nothing.
    """

    width: int
    height: int
    model: Model
    colour: Colour
    depth: int = 8
    alpha: bool = False
    pixel_aspect: Fraction = Fraction(1)
    # 16 or 32 for OpenEXR. Its planes are float32, and colours go past `peak`, which is white.
    float_bits: int = 0

    @property
    def is_yuv(self) -> bool:
        return self.model.startswith("yuv")

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32 if self.float_bits else f"u{(self.depth + 7) // 8}")

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def pix_fmt(self) -> str:
        if self.model == "rgb":
            return (("rgb24", "rgba"), ("rgb48le", "rgba64le"))[self.depth > 8][self.alpha]
        name = f"{self.model[:3]}{'a' * self.alpha}{self.model[3:]}p"
        if self.float_bits:
            return f"{name}f32le"
        return name if self.depth == 8 else f"{name}{self.depth}le"

    @property
    def plane_shapes(self) -> list[tuple[int, ...]]:
        if self.model == "rgb":
            return [(self.height, self.width, 3 + self.alpha)]
        whole = (self.height, self.width)
        chroma_height = (self.height + 1) // 2 if self.model == "yuv420" else self.height
        chroma_width = (self.width + 1) // 2 if self.model in ("yuv420", "yuv422") else self.width
        return [whole, *[(chroma_height, chroma_width)] * 2, *[whole] * self.alpha]

    @property
    def samples(self) -> int:
        return sum(map(prod, self.plane_shapes))

    def split(self, samples: np.ndarray) -> Frame:
        """Views of the planes in `samples`, (..., self.samples); leading axes are kept."""
        planes, start = [], 0
        for shape in self.plane_shapes:
            stop = start + prod(shape)
            planes.append(samples[..., start:stop].reshape(*samples.shape[:-1], *shape))
            start = stop
        return tuple(planes)

    def resized(self, width: int, height: int) -> "Layout":
        return replace(self, width=width, height=height)

    def in_model(self, model: Model, *, depth: int = 8, alpha: bool = False) -> "Layout":
        """The same picture in another model: limited-range YUV or full-range RGB."""
        if model.startswith("yuv"):
            matrix = self.colour.matrix if self.is_yuv else "bt709"
            colour = replace(self.colour, matrix=matrix, full_range=False)
        else:
            colour = replace(self.colour, matrix="gbr", full_range=True)
        return replace(self, model=model, colour=colour, depth=depth, alpha=alpha, float_bits=0)

    def tone_mapped(self) -> "Layout":
        if not self.colour.is_hdr:
            return self
        matrix = "bt709" if self.is_yuv else "gbr"
        return replace(self, colour=Colour(matrix, full_range=self.colour.full_range))


def rgb_layout(width: int, height: int, *, alpha: bool = False) -> Layout:
    """The layout of (H, W, 3 or 4) uint8 pictures that a job has made itself."""
    return Layout(width, height, "rgb", Colour("gbr", full_range=True), alpha=alpha)


def conversion(given: Layout, wanted: Layout, *, scaler: str = "bicubic") -> list[str]:
    """ffmpeg filters that turn frames coloured as `given` into `wanted`, and tag them."""
    filters = [_tags(given.colour)]
    if given.colour.is_hdr and not wanted.colour.is_hdr:
        filters += [
            "zscale=t=linear:npl=203",  # reference white in ITU-R BT.2408
            f"format=gbr{'a' * given.alpha}pf32le",
            "zscale=p=bt709",
            "tonemap=mobius:desat=0",
            "zscale=t=bt709",
        ]
    elif given.colour.transfer == "linear" and wanted.colour.transfer != "linear":
        filters.append(f"zscale=t={wanted.colour.transfer}")
    if given.is_yuv != wanted.is_yuv:
        scaler += "+accurate_rnd+full_chroma_int+full_chroma_inp"
    scale = f"scale={wanted.width}:{wanted.height}:flags={scaler}"
    if wanted.is_yuv:
        scale += f":out_color_matrix={wanted.colour.matrix}:out_range={_range(wanted.colour)}"
    aspect = f"setsar={wanted.pixel_aspect}:max=65535"
    return [*filters, scale, f"format={wanted.pix_fmt}", _tags(wanted.colour), aspect]


def _range(colour: Colour) -> str:
    return "pc" if colour.full_range else "tv"


def _tags(colour: Colour) -> str:
    return (
        f"setparams=range={_range(colour)}:colorspace={colour.matrix}"
        f":color_primaries={colour.primaries}:color_trc={colour.transfer}:field_mode=prog"
    )
