"""Bar-coded movies whose container, coding and timing are drawn at random."""

import random
from fractions import Fraction

from tests import made

FRAMES = 50
CODECS = {
    "h264": ("-c:v", "libx264", "-preset", "veryfast"),
    "open h264": ("-c:v", "libx264", "-preset", "veryfast", "-x264-params", "open-gop=1"),
    "hevc": ("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=none"),
    "mpeg2": ("-c:v", "mpeg2video", "-q:v", 3),
    "mpeg4": ("-c:v", "mpeg4", "-q:v", 3),
    "vp8": ("-c:v", "libvpx", "-cpu-used", 8, "-b:v", "1M"),
    "vp9": ("-c:v", "libvpx-vp9", "-cpu-used", 8, "-deadline", "realtime"),
}
CONTAINERS = {
    ".mp4": ("h264", "open h264", "hevc", "mpeg4", "vp9"),
    ".mov": ("h264", "open h264", "hevc", "mpeg2"),
    ".mkv": tuple(CODECS),
    ".webm": ("vp8", "vp9"),
    ".ts": ("h264", "open h264", "hevc", "mpeg2"),
    ".avi": ("h264", "mpeg4"),
    ".mxf": ("mpeg2",),
    ".mpg": ("mpeg2",),
}
RATES = [Fraction(24), Fraction(25), Fraction(24000, 1001), Fraction(30000, 1001), Fraction(60)]


def movie(folder, seed):
    """Returns its path and its rate. Its k-th frame shows the number k."""
    draw = random.Random(seed)
    suffix = list(CONTAINERS)[seed % len(CONTAINERS)]
    codec, rate = draw.choice(CONTAINERS[suffix]), draw.choice(RATES)
    options = [*CODECS[codec], "-pix_fmt", "yuv420p", "-g", draw.choice([1, 7, 12, 250])]
    options += ["-bf", draw.choice([0, 2, 3])] if options[-1] > 1 else []
    if suffix not in (".avi", ".mxf", ".mpg"):  # which hold no times of their own
        options += ["-output_ts_offset", draw.choice([0, 0.021, 3.3])]
        if not codec.startswith("mpeg"):
            ticks, jitter = draw.choice([600, 15360, 90000]), draw.choice([0, 0, 0.004, 0.15])
            times = f"round((N+if(N,{jitter}*(2*random(1)-1)))*{float(ticks / rate)})"
            options += ["-vf", f"settb=1/{ticks},setpts='{times}'", "-enc_time_base", f"1/{ticks}"]
            options += ["-fps_mode", "passthrough"]
            options += ["-video_track_timescale", ticks] if suffix in (".mp4", ".mov") else []
    print("drawn:", suffix, rate, *options)
    frames = made.numbered(made.pendulum(FRAMES, period=10))
    return made.write(folder / f"drawn{suffix}", frames, *options, rate=rate), rate
