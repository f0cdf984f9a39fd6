"""Coding a loop's sound so that it has no tick at the wrap.

A lossy encoder starts from silence and ends in it, which smears both ends. So it is given the
loop's own tail to start from and its head to end on. The file tells players to skip the first, and
the packets of the second are dropped.
"""

import struct
from pathlib import Path

import numpy as np

from ..errors import VtexError
from ..progress import Progress
from .clip import SoundFormat
from .ffmpeg import Process, url
from .sound import mapped
from .sound_codecs import OPUS_RATE, SoundCoding

# Samples in a packet, and by how many the encoder delays the sound.
PACKETS = {"aac": (1024, 1024), "libopus": (960, 312)}
# Samples a second that AAC takes. A loop at any other is resampled, as it is for Opus.
_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000)
_SETTLING_PACKETS = 4  # Opus needs 80 ms (RFC 7845, §4.2)
_DURATION, _HEADER_BYTES = b"\x44\x89\x88", 4096  # Matroska's element, and where it is to be found


def code_loop(
    raw: Path, source: list[str], given: SoundFormat, coding: SoundCoding, progress: Progress
) -> Path:
    """Code the samples in `raw`, which ffmpeg's `source` arguments open, to a file to be copied."""
    codec = coding.options["c"]
    packet, delay = PACKETS[codec]
    rate = given.rate if codec == "aac" and given.rate in _AAC_RATES else OPUS_RATE
    length = round(_surround(raw, given) * rate / given.rate)
    # The loop then ends where a packet does.
    lead = _SETTLING_PACKETS * packet + -(delay + length) % packet
    origin = lead if codec == "aac" else 0  # MP4 skips whatever comes before time 0
    filters = f"aresample={rate},atrim=start_sample={rate - lead},asetpts=N-{origin}"
    coded = raw.with_suffix(".m4a" if codec == "aac" else ".opus")
    dropping = f"noise=amount=0:drop=gte(n\\,{(delay + lead + length) // packet})"
    arguments = [*source, "-af", filters, "-bsf:a", dropping]
    for name, value in coding.options.items():
        arguments += [f"-{name}:a", value]
    with Process([*arguments, url(coded)]) as ffmpeg:
        if ffmpeg.wait(progress):
            raise VtexError(f"The sound cannot be coded ({ffmpeg.complaint()}); write .mkv")
    if codec == "libopus":
        _skip_more(coded, lead)
    return coded


def set_duration(webm: Path, seconds: float) -> None:
    """ffmpeg counts what is skipped too, so a player would hold the loop's last frame."""
    with webm.open("r+b") as file:
        file.seek(file.read(_HEADER_BYTES).index(_DURATION) + len(_DURATION))
        file.write(struct.pack(">d", 1000 * seconds))


def _surround(raw: Path, given: SoundFormat) -> int:
    """Put a second of the loop on each side of it. Returns its own length in samples."""
    longer = raw.with_suffix(".surrounded")
    with raw.open("rb") as file, longer.open("wb") as target:
        loop = mapped(file, given.channels)
        second, length = np.arange(given.rate), len(loop)
        for part in (loop[(second - given.rate) % length], loop, loop[second % length]):
            target.write(part.data)
        del loop, part  # Windows cannot replace a file that is mapped
    longer.replace(raw)
    return length


def _skip_more(opus: Path, samples: int) -> None:
    """Add to the pre-skip in an Ogg file's first page (RFC 7845, §5.1); ffmpeg has no option."""
    with opus.open("r+b") as file:
        page = bytearray(file.read(27))
        lengths = file.read(page[26])
        page += lengths + file.read(sum(lengths))
        at = page.index(b"OpusHead") + 10
        struct.pack_into("<H", page, at, struct.unpack_from("<H", page, at)[0] + samples)
        page[22:26], checksum = bytes(4), 0
        for byte in page:
            checksum ^= byte << 24
            for _ in range(8):
                checksum = checksum << 1 ^ (0x104C11DB7 if checksum >> 31 else 0)
        struct.pack_into("<I", page, 22, checksum)
        file.seek(0)
        file.write(page)
