"""The formats that we write, and what each can hold of a given picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import OptionError
from . import sound_codecs
from .clip import SoundFormat
from .pixels import Layout
from .sound_codecs import SoundCoding


@dataclass(frozen=True)
class Format:
    name: str
    fit: Callable[[Layout], Layout]  # the nearest layout that the format holds
    video: Callable[[Layout], list[str]]
    sound: Callable[[SoundFormat], SoundCoding] | None = None  # with sound comes timecode
    max_side: int = 16_384

    def losses(self, layout: Layout, sounds: Sequence[SoundFormat], timecode: str) -> list[str]:
        fitted, warnings = self.fit(layout), []
        if layout.colour.is_hdr and not fitted.colour.is_hdr:
            warnings.append(f"HDR was tone-mapped for {self.name}; .mov, .webm and .mkv keep it")
        elif layout.depth > 8 == fitted.depth:
            warnings.append(f"{self.name} holds 8 of the {layout.depth} bits; .mkv keeps them all")
        if layout.alpha and not fitted.alpha:
            warnings.append(f"{self.name} has no alpha, so it is over black; .mov keeps alpha")
        if (layout.width, layout.height) != (fitted.width, fitted.height):
            warnings.append(
                f"{self.name} needs an even size, so the edge was repeated "
                f"to make {fitted.width}x{fitted.height}"
            )
        if not self.sound:
            lost = " or ".join(["sound"] * bool(sounds) + ["timecode"] * bool(timecode))
            return warnings + [f"{self.name} has no {lost}; .mov and .mp4 do"] * bool(lost)
        for each in sounds:
            if self.sound(each).renames(each):
                remedy = "; .mov keeps it" if sound_codecs.pcm(each).layout else ""
                warnings.append(
                    f"{self.name} has all {each.channels} channels of the sound, but cannot mark "
                    f"their layout as {each.layout}{remedy}"
                )
        return warnings


def _fit_mp4(layout: Layout) -> Layout:
    even = layout.resized(layout.width + layout.width % 2, layout.height + layout.height % 2)
    return even.in_model("yuv420").tone_mapped()


def _fit_mov(layout: Layout) -> Layout:
    subsampled = layout.model in ("yuv420", "yuv422") and layout.width % 2 == 0
    return layout.in_model("yuv422" if subsampled else "yuv444", depth=10, alpha=layout.alpha)


def _fit_webm(layout: Layout) -> Layout:
    if layout.alpha:
        return layout.in_model("yuv420", alpha=True).tone_mapped()
    return layout.in_model("yuv420", depth=min(layout.depth, 10))


def _fit_mkv(layout: Layout) -> Layout:
    return replace(layout, model="gbr") if layout.model == "rgb" else layout


def _fit_gif(layout: Layout) -> Layout:
    return layout.in_model("rgb", alpha=layout.alpha).tone_mapped()


def _fit_png(layout: Layout) -> Layout:
    depth = 8 if layout.depth == 8 else 16
    return _as_displayed(layout.in_model("rgb", depth=depth, alpha=layout.alpha).tone_mapped())


def _as_displayed(layout: Layout) -> Layout:
    """Players show video's values as they are; a PNG tagged with its curve would be lightened."""
    return replace(layout, colour=replace(layout.colour, transfer="iec61966-2-1"))


def _h264(_: Layout) -> list[str]:
    return ["-c:v", "libx264", "-preset", "veryfast", "-crf", "18", "-movflags", "+faststart"]


def _prores(layout: Layout) -> list[str]:
    profile = "3" if layout.model == "yuv422" else "4"  # HQ or 4444
    encoder = "prores_ks" if layout.width % 2 else "prores"  # the faster needs an even width
    return ["-c:v", encoder, "-profile:v", profile, "-vendor", "apl0"]


def _vp9(_: Layout) -> list[str]:
    return ["-c:v", "libvpx-vp9", "-crf", "20", "-b:v", "0", "-cpu-used", "4", "-row-mt", "1"]


def _ffv1(_: Layout) -> list[str]:
    return ["-c:v", "ffv1", "-g", "1"]  # every frame a key frame, so that seeks are exact


FORMATS = {
    ".mp4": Format("MP4", _fit_mp4, _h264, sound_codecs.aac),
    ".mov": Format("MOV", _fit_mov, _prores, sound_codecs.pcm),
    ".webm": Format("WebM", _fit_webm, _vp9, sound_codecs.opus),
    ".mkv": Format("MKV", _fit_mkv, _ffv1, sound_codecs.lossless, max_side=32_768),
    ".gif": Format("GIF", _fit_gif, _ffv1, max_side=32_768),  # FFV1 until the palette is known
    ".png": Format("PNG", _fit_png, lambda _: ["-c:v", "png"], max_side=32_768),
}


def format_of(path: Path) -> Format:
    try:
        return FORMATS[path.suffix.lower()]
    except KeyError:
        raise OptionError(
            f"{path.name!r} names no format that can be written; end it in {', '.join(FORMATS)}"
        ) from None
