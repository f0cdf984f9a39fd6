"""The formats that we write, and what each can hold of a given picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from ..errors import OptionError
from . import sound_codecs
from .clip import SoundFormat
from .ffmpeg import offers
from .pixels import Layout, Model
from .sound_codecs import SoundCoding

_SMALLEST_FOR_SVT = 64  # pixels a side, in the releases before 2024


@dataclass(frozen=True)
class Format:
    name: str
    fit: Callable[[Layout], Layout]  # the nearest layout that the format holds
    video: Callable[[Layout], Sequence[str]]  # ffmpeg's options, for a fitted layout
    sound: Callable[[SoundFormat], SoundCoding] | None = None  # with sound comes timecode
    max_side: int = 16_384
    min_size: tuple[int, int] = (1, 1)
    fastest: int | None = None  # frames a second; browsers slow down anything faster
    numbered: bool = False  # one file for each frame

    def picture_losses(self, layout: Layout, rate: Fraction) -> list[str]:
        fitted, name, warnings = self.fit(layout), self.name, []
        if layout.colour.is_hdr and not (fitted.colour.is_hdr or fitted.float_bits):
            warnings.append(f"HDR was tone-mapped for {name}; ProRes (.mov) and .mkv keep it")
        elif layout.depth > fitted.depth:
            keeper = ".exr" if layout.float_bits else ".mkv"
            warnings.append(
                f"{name} holds {fitted.depth} of the {layout.depth} bits; {keeper} keeps them all"
            )
        if layout.alpha and not fitted.alpha:
            warnings.append(f"{name} has no alpha, so it is over black; ProRes 4444 (.mov) has")
        elif layout.alpha and name == "GIF":
            warnings.append("GIF's alpha is only on or off; .webp keeps soft edges")
        if (layout.width, layout.height) != (fitted.width, fitted.height):
            even = "an even width" if fitted.height % 2 else "an even size"
            size = "a size that divides by 4" if name.startswith("Hap") else even
            warnings.append(
                f"{name} needs {size}, so the edge was repeated "
                f"to make {fitted.width}x{fitted.height}"
            )
        if layout.pixel_aspect != 1 and not self.sound:
            warnings.append(f"The pixels are not square, but {name} shows them so; .mp4 does not")
        if self.fastest and rate > self.fastest:
            warnings.append(
                f"{name} plays at most {self.fastest} fps, so frames were dropped; .mp4 keeps all"
            )
        return warnings

    def sound_losses(self, sounds: Sequence[SoundFormat], timecode: str) -> list[str]:
        if not self.sound:
            lost = " or ".join(["sound"] * bool(sounds) + ["timecode"] * bool(timecode))
            return [f"{self.name} has no {lost}; .mov and .mp4 do"] if lost else []
        return [
            f"{self.name} has all {each.channels} channels of the sound, but cannot mark their "
            f"layout as {each.layout}{'; .mov can' if sound_codecs.pcm(each).layout else ''}"
            for each in sounds
            if self.sound(each).renames(each)
        ]


def _padded(layout: Layout, across: int, down: int) -> Layout:
    width, height = layout.width, layout.height
    return layout.resized(width + -width % across, height + -height % down)


def _as_displayed(layout: Layout) -> Layout:
    """Players show video's values as they are; a PNG tagged with its curve would be lightened."""
    return replace(layout, colour=replace(layout.colour, transfer="iec61966-2-1"))


def _fit_rgb(layout: Layout) -> Layout:
    return layout.in_model("rgb", alpha=layout.alpha).tone_mapped()


def _fit_h264(layout: Layout) -> Layout:
    return _padded(layout, 2, 2).in_model("yuv420").tone_mapped()


def _fit_vp9(layout: Layout) -> Layout:
    if layout.alpha:
        return layout.in_model("yuv420", alpha=True).tone_mapped()
    return layout.in_model("yuv420", depth=min(layout.depth, 10))


def _fit_av1(layout: Layout) -> Layout:
    return _padded(layout, 2, 2).in_model("yuv420", depth=min(layout.depth, 10))


def _fit_ffv1(layout: Layout) -> Layout:
    return replace(layout, model="gbr" if layout.model == "rgb" else layout.model, float_bits=0)


def _fit_png(layout: Layout) -> Layout:
    return _as_displayed(replace(_fit_rgb(layout), depth=8 if layout.depth == 8 else 16))


def _fit_exr(layout: Layout) -> Layout:
    planar = layout.in_model("gbr", depth=16, alpha=layout.alpha and not layout.colour.is_hdr)
    planar = planar if layout.colour.is_hdr else _as_displayed(planar)
    return replace(planar, float_bits=layout.float_bits or (32 if layout.depth > 10 else 16))


def _h264(_: Layout) -> list[str]:
    return ["-c:v", "libx264", "-preset", "veryfast", "-crf", "18"]


def _vp9(_: Layout, crf: int = 20) -> list[str]:
    return ["-c:v", "libvpx-vp9", "-crf", str(crf), "-b:v", "0", "-cpu-used", "4", "-row-mt", "1"]


def _av1(layout: Layout) -> list[str]:
    if min(layout.width, layout.height) >= _SMALLEST_FOR_SVT and offers(
        "encoder=libsvtav1", "-crf"
    ):
        return ["-c:v", "libsvtav1", "-preset", "8", "-crf", "24"]  # several times the faster
    return _aom(layout)


def _aom(_: Layout, crf: int = 22) -> list[str]:
    return ["-c:v", "libaom-av1", "-crf", str(crf), "-b:v", "0", "-cpu-used", "8", "-row-mt", "1"]


def _fine_h264(_: Layout) -> list[str]:
    """The first frame is finer yet, or what stands still would sharpen just after each wrap."""
    return ["-c:v", "libx264", "-preset", "veryfast", "-qp", "12", "-bf", "0", "-i_qfactor", "0.5"]


def finely_coded(form: Format) -> Format:
    """For a loop of faint motion. The usual quality loses so much of it that the wrap pulses."""
    finer: dict[object, Callable[[Layout], Sequence[str]]] = {
        _h264: _fine_h264,
        _vp9: partial(_vp9, crf=4),
        _av1: partial(_aom, crf=2),  # at any quality, SVT may hold the last frame still
    }
    return replace(form, video=finer.get(form.video, form.video))


def _ffv1(_: Layout) -> list[str]:
    return ["-c:v", "ffv1", "-g", "1"]  # every frame a key frame, so that seeks are exact


def _webp(_: Layout) -> list[str]:
    return ["-c:v", "libwebp_anim", "-pix_fmt", "bgra", "-quality", "90", "-loop", "0"]


def _exr(layout: Layout) -> list[str]:
    kind = "half" if layout.float_bits == 16 else "float"
    return ["-c:v", "exr", "-compression", "zip16", "-format", kind]


def _prores(name: str, profile: int | None = None) -> Format:
    """Profiles 0 to 3 are 4:2:2, and 4 and 5 are 4444. With none, HQ if that loses nothing."""

    def fit(layout: Layout) -> Layout:
        subsampled = layout.model in ("yuv420", "yuv422") and not layout.width % 2
        if (subsampled and not layout.alpha) if profile is None else profile < 4:
            return _padded(layout, 2, 1).in_model("yuv422", depth=10)
        return layout.in_model("yuv444", depth=10, alpha=layout.alpha)

    def video(layout: Layout) -> list[str]:
        chosen = (3 if layout.model == "yuv422" else 4) if profile is None else profile
        encoder = "prores_ks" if layout.width % 2 else "prores"  # the faster needs an even width
        return ["-c:v", encoder, "-profile:v", str(chosen), "-vendor", "apl0"]

    return Format(name, fit, video, sound_codecs.pcm)


def _dnxhr(profile: str, model: Model = "yuv422", depth: int = 8) -> Format:
    def fit(layout: Layout) -> Layout:
        fitted = _padded(layout, 2, 1).in_model(model, depth=depth)
        fitted = fitted if depth > 8 else fitted.tone_mapped()
        # ffmpeg marks every frame as BT.709, and players go by that.
        return replace(fitted, colour=replace(fitted.colour, matrix="bt709"))

    options = ["-c:v", "dnxhd", "-profile:v", f"dnxhr_{profile.lower()}"]
    return Format(f"DNxHR {profile}", fit, lambda _: options, sound_codecs.pcm, min_size=(256, 120))


def _hap(name: str, variant: str) -> Format:
    def fit(layout: Layout) -> Layout:
        return replace(_fit_rgb(_padded(layout, 4, 4)), alpha=layout.alpha and variant == "hap")

    def video(layout: Layout) -> list[str]:
        return ["-c:v", "hap", "-pix_fmt", "rgba", "-format", variant + "_alpha" * layout.alpha]

    return Format(name, fit, video, sound_codecs.pcm)


# What each extension gets unless a codec is named.
FORMATS = {
    ".mp4": Format("MP4", _fit_h264, _h264, sound_codecs.aac),
    ".mov": _prores("MOV"),
    ".webm": Format("WebM", _fit_vp9, _vp9, sound_codecs.opus),
    ".mkv": Format("MKV", _fit_ffv1, _ffv1, sound_codecs.lossless, max_side=32_768),
    ".gif": Format("GIF", _fit_rgb, _ffv1, max_side=32_768, fastest=50),  # FFV1 until the palette
    ".png": Format("PNG", _fit_png, lambda _: ["-c:v", "png"], max_side=32_768, numbered=True),
    ".webp": Format("WebP", _fit_rgb, _webp, max_side=16_383, fastest=90),
    ".exr": Format("OpenEXR", _fit_exr, _exr, max_side=32_768, numbered=True),
}
# For media that Blender plays among the footage's own frames, and so in their layout. Short closed
# groups with no reordering keep its seeks exact and quick.
_COMPACT = [
    *("-c:v", "libx264", "-preset", "veryfast", "-crf", "9", "-g", "12", "-bf", "0"),
    *("-tune", "fastdecode"),  # without it, one core cannot play 1080p at this quality
]
COMPACT = Format("H.264", lambda layout: layout, lambda _: _COMPACT)
CODECS = {
    "h264": {".mp4": FORMATS[".mp4"]},
    "av1": {
        ".mp4": Format("AV1", _fit_av1, _av1, sound_codecs.aac),
        ".webm": Format("AV1", _fit_av1, _av1, sound_codecs.opus),
    },
    "vp9": {".webm": FORMATS[".webm"]},
    "hap": {".mov": _hap("Hap", "hap")},
    "hap_q": {".mov": _hap("Hap Q", "hap_q")},
    "prores": {".mov": FORMATS[".mov"]},
    "prores_proxy": {".mov": _prores("ProRes Proxy", 0)},
    "prores_lt": {".mov": _prores("ProRes LT", 1)},
    "prores_422": {".mov": _prores("ProRes 422", 2)},
    "prores_hq": {".mov": _prores("ProRes HQ", 3)},
    "prores_4444": {".mov": _prores("ProRes 4444", 4)},
    "prores_4444_xq": {".mov": _prores("ProRes 4444 XQ", 5)},
    "dnxhr_lb": {".mov": _dnxhr("LB")},
    "dnxhr_sq": {".mov": _dnxhr("SQ")},
    "dnxhr_hq": {".mov": _dnxhr("HQ")},
    "dnxhr_hqx": {".mov": _dnxhr("HQX", depth=10)},
    "dnxhr_444": {".mov": _dnxhr("444", "yuv444", 10)},
}


def can_be_compact(layout: Layout) -> bool:
    is_even = not (layout.width % 2 or layout.height % 2)
    return layout.is_yuv and is_even and layout.depth in (8, 10) and not layout.alpha


def format_of(path: Path, codec: str = "auto") -> Format:
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise OptionError(
            f"{path.name!r} names no format that can be written; end it in {', '.join(FORMATS)}"
        )
    held = FORMATS if codec == "auto" else CODECS[codec]
    if suffix not in held:
        raise OptionError(f"{path.name!r} cannot hold {codec}; end it in {' or '.join(held)}")
    return held[suffix]
