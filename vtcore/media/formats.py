"""The formats that we write, and what each can hold of a given picture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import OptionError
from .pixels import Layout


@dataclass(frozen=True)
class Format:
    name: str
    fit: Callable[[Layout], Layout]  # the nearest layout that the format holds
    video: Callable[[Layout], list[str]]
    sound: tuple[str, ...] = ()
    max_side: int = 16_384

    def losses(self, layout: Layout) -> list[str]:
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


_SPEAKERS = ("-af", "aformat=channel_layouts=mono|stereo|5.1|7.1")  # what players know

FORMATS = {
    ".mp4": Format("MP4", _fit_mp4, _h264, (*_SPEAKERS, "-c:a", "aac", "-b:a", "256k")),
    ".mov": Format("MOV", _fit_mov, _prores, ("-c:a", "pcm_s24le")),
    ".webm": Format("WebM", _fit_webm, _vp9, (*_SPEAKERS, "-c:a", "libopus", "-ar", "48000")),
    ".mkv": Format("MKV", _fit_mkv, _ffv1, ("-c:a", "pcm_s24le"), max_side=32_768),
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
