"""Whatever text comes in, our parsers give a value or their own clear refusal."""

import contextlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vtcore.jobs import JOBS
from vtcore.media import report, timing, tracks
from vtcore.media.inputs import numbered_images
from vtcore.options.common import FRAME_RANGE
from vtcore.options.kinds import Many, exact_rate

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
KINDS = list(
    {repr(o.kind): o.kind for job in JOBS.values() for o in job.options.declared()}.values()
)
RATES = [Fraction(30000, 1001), Fraction(24000, 1001), Fraction(25), Fraction(60), Fraction(25, 2)]

LOG = """Input #0, mov,mp4, from 'file:a.mp4':
  Metadata:
    title           : x
                    :   Stream #0:7: Video: fake, 1x1
  Stream #0:0[0x1](und): Video: png, rgb24, 64x64, 90k tbr (attached pic)
  Stream #0:1[0x2](und): Video: hevc (Main) (hvc1 / 0x31637668), yuv420p(tv), 1024x768, 30 fps
    Side data:
      Display Matrix: rotation of -90.00 degrees
  Stream #0:2[0x3](eng): Audio: aac (LC), 48000 Hz, 5.1(side), fltp
Stream mapping:
  Stream #0:0 -> #0:0 (copy)
  Stream #0:1 -> #0:1 (copy)
  Stream #0:2 -> #0:2 (copy)
[showinfo @ 0x1] config in time_base: 1/90000, frame_rate: 30/1
[showinfo @ 0x1] n:   0 pts:  3 pts_time:0 fmt:yuv420p10le cl:left sar:4/3 s:768x1024 i:P iskey:1
[showinfo @ 0x1] color_range:tv color_space:bt2020nc color_primaries:bt2020 color_trc:smpte2084
"""
HEADER = """#dimensions 0: 64x64
#codec_id 1: hevc
#dimensions 1: 1024x768
#sample_rate 2: 48000
#channel_layout_name 2: 5.1(side)
"""
TAGS = ";FFMETADATA1\ntitle=a\\\n[STREAM]\n[STREAM]\n[STREAM]\nTIMECODE=01:00:00\\;02\n"


def listing(ticks, time_base):
    rows = [f"0, {tick:10}, {tick:10},        0,      100, 0x00000000" for tick in ticks]
    return "\n".join([f"#tb 0: 1/{time_base}", *rows])


@pytest.mark.slow
@settings(seeded, max_examples=400)
@given(st.sampled_from(KINDS), st.text("0123456789:,.-/ enaif٣") | st.text())
def test_option_text_is_refused_or_gives_a_value_that_passes_its_own_check(kind, text):
    with contextlib.suppress(ValueError):
        value = kind.parse(text)
        checked = kind.check([value] if isinstance(kind, Many) else value)
        assert checked == ((value,) if isinstance(kind, Many) else value)


@seeded
@given(st.integers(0, 10**6), st.integers(0, 10**6))
def test_a_range_parses_exactly_when_it_is_ascending(start, stop):
    if start < stop:
        assert FRAME_RANGE.parse(f"{start}:{stop}") == (start, stop)
    else:
        with pytest.raises(ValueError, match="end after the start"):
            FRAME_RANGE.parse(f"{start}:{stop}")


@pytest.mark.parametrize("rate", RATES)
def test_a_typed_rate_means_the_exact_one(rate):
    assert exact_rate(round(float(rate), 3)) == rate


@seeded
@given(st.sampled_from(RATES), st.sampled_from([1000, 90000]), st.integers(12, 300), st.randoms())
def test_rounded_and_reordered_timestamps_are_a_constant_rate(rate, time_base, frames, random):
    ticks = [500 + round(frame * time_base / rate) for frame in range(frames)]
    random.shuffle(ticks)
    (packets,) = timing.parse_packets(listing(ticks, time_base))
    measured = timing.by_timestamps(packets, 500, rate)
    assert (measured.rate, measured.frames, measured.variable) == (rate, frames, False)


@seeded
@given(st.lists(st.integers(5, 400), min_size=12, max_size=60))
def test_conforming_keeps_the_duration(gaps):
    ticks = np.cumsum([0, *gaps])
    (packets,) = timing.parse_packets(listing(ticks, 1000))
    measured = timing.by_timestamps(packets, 0, None)
    assert abs(measured.frames - 1 - ticks[-1] / 1000 * measured.rate) <= 0.5


def test_ffmpegs_report_is_read():
    contents, picture = tracks.parse_contents(HEADER, TAGS, LOG), report.parse_first_picture(LOG)
    assert contents.videos == [
        tracks.VideoTrack(1, 1, "hevc", 1024, 768, True, False, False, "01:00:00;02")
    ]
    assert (contents.first_video_stream, contents.sounds[2].format.channels) == (0, 6)
    assert (picture.layout.pix_fmt, picture.layout.pixel_aspect) == ("yuv420p10le", Fraction(4, 3))
    assert picture.layout.colour.is_hdr


@seeded
@given(st.integers(0, len(LOG)), st.integers(0, 20), st.text("0123456789/x:, \n#-", max_size=6))
def test_a_mangled_report_gives_less_but_never_nonsense(at, removed, inserted):
    log = LOG[:at] + inserted + LOG[at + removed :]
    contents, picture = tracks.parse_contents(HEADER, TAGS, log), report.parse_first_picture(log)
    assert contents is None or all(each.format.channels for each in contents.sounds.values())
    assert picture is None or picture.layout.pixel_aspect > 0


@settings(seeded, max_examples=25)
@given(st.sets(st.integers(0, 1200), min_size=3, max_size=12), st.integers(1, 5))
def test_images_are_ordered_by_number_however_they_are_padded(tmp_path_factory, numbers, digits):
    folder = tmp_path_factory.mktemp("images")
    names = [f"take2_{number:0{digits}}.png" for number in sorted(numbers)]
    for name in [*names, "notes1.txt", "take2_poster.png", "thumb_1.png", "._take2_5.png"]:
        (folder / name).touch()
    assert [path.name for path in numbered_images(folder)] == names


def test_a_range_may_leave_out_an_end_but_not_take_a_step():
    assert FRAME_RANGE.parse(":48") == (0, 48)
    assert FRAME_RANGE.parse("48:") == (48, 10**9)
    with pytest.raises(ValueError, match="a pair"):
        FRAME_RANGE.check(range(0, 48, 2))
