"""The tracks of a file.

ffmpeg writes two things for programs to read: the header of a framecrc listing, and ffmetadata.
What neither holds is taken from its log, by the words of a line and never by its indentation.
"""

import re
from collections import defaultdict
from dataclasses import dataclass

from .clip import SoundFormat, SoundTrack

_HEADER = re.compile(r"^#(\w+) (\d+): (.*)$", re.MULTILINE)
_TAG = re.compile(r"^(?:\[(\w+)\]|((?:[^=\\\n]|\\.)+)=((?:[^\\\n]|\\.)*))$", re.M | re.DOTALL)
_MAPPED = re.compile(r"^ *Stream #0:(\d+) -> #0:(\d+)", re.MULTILINE)
_HEADLINE = re.compile(r"^ *Stream #0:(\d+)\S*: ", re.MULTILINE)
_ROTATED = re.compile(r"\n *display ?matrix: rotation of", re.IGNORECASE)  # a flip reads as 0°
_CROPPED = re.compile(r"\n *frame cropping:", re.IGNORECASE)  # from 7.1, the first to obey it
_CUT_SHORT = re.compile(r"^\[.*\] .*(partial file|ended prematurely|Packet corrupt)", re.MULTILINE)
_CHANNELS = {"mono": 1, "quad": 4, "hexagonal": 6, "octagonal": 8, "cube": 8, "hexadecagonal": 16}


@dataclass(frozen=True)
class VideoTrack:
    stream: int
    listed: int  # its number in the listing
    codec: str
    width: int
    height: int
    rotated: bool
    cropped: bool  # its container says to show only a part, the clean aperture
    side_alpha: bool  # WebM keeps alpha beside the picture, where only libvpx looks
    timecode: str


@dataclass(frozen=True)
class Contents:
    container: str
    videos: list[VideoTrack]  # without cover art
    sounds: dict[int, SoundTrack]  # by their numbers in the listing
    first_video_stream: int | None  # cover art included
    unusable: list[tuple[str, str]]  # the kind and codec of each track that ffmpeg cannot use
    has_subtitles: bool
    cut_short: bool


def parse_contents(listing: str, metadata: str, log: str) -> Contents | None:
    container = re.search(r"^Input #0, (\w+)", log, re.MULTILINE)
    if not container:
        return None
    headers = defaultdict[int, defaultdict[str, str]](lambda: defaultdict(str))
    for field, listed, value in _HEADER.findall(listing):
        headers[int(listed)][field] = value.strip()
    file_tags, *track_tags = _tags(metadata)
    streams = {int(listed): int(stream) for stream, listed in _MAPPED.findall(log)}
    described = _descriptions(log)
    videos, sounds = [], {}
    for listed in sorted(headers.keys() & streams.keys()):
        header, stream = headers[listed], streams[listed]
        tags = track_tags[listed] if listed < len(track_tags) else {}
        description = described.get(stream, "")
        headline, codec = description.partition("\n")[0], header["codec_id"]
        size = re.fullmatch(r"(\d+)x(\d+)", header["dimensions"])
        if size and "(attached pic)" not in headline:
            rotated, side_alpha = bool(_ROTATED.search(description)), tags.get("alpha_mode") == "1"
            timecode = tags.get("timecode") or file_tags.get("timecode", "")
            width, height, cropped = int(size[1]), int(size[2]), bool(_CROPPED.search(description))
            videos.append(
                VideoTrack(
                    stream, listed, codec, width, height, rotated, cropped, side_alpha, timecode
                )
            )
        elif re.fullmatch(r"[1-9]\d*", header["sample_rate"]):
            layout = header["channel_layout_name"]
            form = SoundFormat(
                int(header["sample_rate"]),
                count_channels(layout),
                "" if re.fullmatch(r"\d+ channels", layout) else layout,
                tags.get("language", ""),
                tags.get("title") or tags.get("name", ""),
                is_default="(default)" in headline,
            )
            sounds[listed] = SoundTrack(stream, codec, form)
    kinds = {stream: re.findall(r"\w+", f"{text} ? ?")[:2] for stream, text in described.items()}
    kinds = {stream: words for stream, words in kinds.items() if len(words) == 2}
    usable = {streams[listed] for listed in headers.keys() & streams.keys()}
    return Contents(
        container[1],
        videos,
        sounds,
        min((stream for stream, (kind, _) in kinds.items() if kind == "Video"), default=None),
        [(kind, codec) for stream, (kind, codec) in kinds.items() if stream not in usable],
        has_subtitles=any(kind == "Subtitle" for kind, _ in kinds.values()),
        cut_short=bool(_CUT_SHORT.search(log)),
    )


def count_channels(layout: str) -> int:
    """Of a layout by ffmpeg's name: "5.1(side)", "quad", "3 channels", "ambisonic 1+stereo"."""
    if sphere := re.match(r"ambisonic (\d+)(?:\+(.+))?", layout):
        return (int(sphere[1]) + 1) ** 2 + (count_channels(sphere[2]) if sphere[2] else 0)
    if counts := re.match(r"\d+(?:\.\d+)*", layout):
        return max(1, sum(map(int, counts[0].split("."))))
    return _CHANNELS.get(layout.partition("(")[0], 2)


def _tags(metadata: str) -> list[dict[str, str]]:
    """The file's tags, then each listed track's."""
    sections: list[dict[str, str]] = [{}]
    for section, key, value in _TAG.findall(metadata):
        if section == "STREAM":
            sections.append({})
        elif section:
            break
        else:
            sections[-1][key.lower()] = re.sub(r"\\(.)", r"\1", value, flags=re.DOTALL)
    return sections


def _descriptions(log: str) -> dict[int, str]:
    """What the log says of each input stream, from its kind on."""
    inputs = re.split(r"^(?:Output #0|Stream mapping)", log, flags=re.MULTILINE)[0]
    _, *parts = _HEADLINE.split(inputs)
    return dict(zip(map(int, parts[::2]), parts[1::2], strict=True))
