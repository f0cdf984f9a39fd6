"""How each container codes a sound track. Channels may lose their names, but are never mixed."""

from dataclasses import dataclass

from .clip import SoundFormat

OPUS_RATE = 48000  # samples a second, at which Opus is always timed
_KILOBITS_PER_CHANNEL = 128  # transparent in AAC and in Opus
# The first layout of each count has no LFE, which would cut all but the bass from its channel.
_AAC_LAYOUTS = {
    1: ("mono",),
    2: ("stereo",),
    3: ("3.0", "2.1", "3.0(back)"),
    4: ("4.0", "quad", "3.1"),
    5: ("5.0", "4.1"),
    7: ("7.0",),
}
# Opus also names 5.0 and 6.1, but ffmpeg writes their channels in the wrong order.
_OPUS_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.1", "7.1")
FLAC_CHANNELS = 8  # the most that it holds


@dataclass(frozen=True)
class SoundCoding:
    layout: str  # as the file will name the speakers; empty for no names
    options: dict[str, str]  # ffmpeg's, each without its stream

    def renames(self, given: SoundFormat) -> bool:
        return given.channels > 2 and _plain(given.layout) not in ("", _plain(self.layout))


def pcm(given: SoundFormat) -> SoundCoding:
    layout = "" if given.layout.startswith("ambisonic") else given.layout
    return SoundCoding(layout, {"c": "pcm_s24le"})


def lossless(given: SoundFormat) -> SoundCoding:
    """Matroska names no speakers itself, and FLAC does."""
    if 2 < given.channels <= FLAC_CHANNELS and pcm(given).layout:
        return SoundCoding(given.layout, {"c": "flac", "sample_fmt": "s32"})
    return SoundCoding("", {"c": "pcm_s24le"})


def aac(given: SoundFormat) -> SoundCoding:
    """Or Opus, for a number of channels that AAC cannot hold apart."""
    layout, held = _plain(given.layout), _AAC_LAYOUTS.get(given.channels, ())
    if layout not in (*held, "5.1", "7.1", "7.1(wide)"):
        if not held:
            return opus(given)
        layout = held[0]
    # Coding a pair as mid and side, ffmpeg can turn one channel's bass upside down for a while.
    return SoundCoding(layout, {"c": "aac", "b": _bit_rate(given), "aac_ms": "0"})


def opus(given: SoundFormat) -> SoundCoding:
    options = {"c": "libopus", "ar": str(OPUS_RATE), "b": _bit_rate(given)}
    layout = _OPUS_LAYOUTS[given.channels - 1] if given.channels <= 2 else _plain(given.layout)
    if layout in _OPUS_LAYOUTS:
        return SoundCoding(layout, options)
    return SoundCoding("", {**options, "mapping_family": "255"})  # separate, nameless channels


def _bit_rate(given: SoundFormat) -> str:
    return f"{_KILOBITS_PER_CHANNEL * given.channels}k"


def _plain(layout: str) -> str:
    """Codecs have one pair of surround speakers, whether it is said to be at the side or behind."""
    return layout.removesuffix("(side)")
