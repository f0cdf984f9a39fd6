"""Bounds on the work, checked before anything is allocated."""

MIN_SOURCE_FRAMES = 12
MAX_SOURCE_FRAMES = 60_000
MAX_OUTPUT_FRAMES = 250_000
MAX_PLANNER_CELLS = 2_000_000_000  # output frames times source frames, in extend and steer
MAX_ATLAS_SIDE = 16_384  # the largest texture that most GPUs load
MAX_ATLAS_PIXELS = 256_000_000  # about the largest picture that ffmpeg makes
MAX_SIDE = 16_384
MAX_PIXELS = 8192 * 4608
