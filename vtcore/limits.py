"""Bounds on the work, checked before anything is allocated."""

MIN_SOURCE_FRAMES = 12  # room for one jump and the frames compared around it
MAX_SOURCE_FRAMES = 60_000  # every pair is compared, so the time grows with the square
MAX_OUTPUT_FRAMES = 250_000  # over two hours at 30 fps
MAX_PLANNER_CELLS = 2_000_000_000  # output frames times source frames, in extend and steer
MAX_ATLAS_SIDE = 16_384  # the largest texture that most GPUs load
MAX_ATLAS_PIXELS = 256_000_000  # about the largest picture that ffmpeg makes
MAX_SIDE = 16_384  # pixels: the most that H.264 and most GPUs hold
MAX_PIXELS = 8192 * 4608  # 8K, at which a join's window takes gigabytes
