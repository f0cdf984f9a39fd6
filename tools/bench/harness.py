"""Timing a process and its children, and the clips that benchmarks share."""

import contextlib
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

from vtcore.media.ffmpeg import executable

ROOT = Path(__file__).parents[2]
X264 = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "18")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak of the sum over the process and its children; 0 off Linux


Case = Callable[[], Cost]  # each call is one more run


@dataclass(frozen=True)
class Row:
    """`cost` against a baseline in seconds or, with none, against `limit` seconds."""

    case: str
    cost: Cost
    baseline: float | None = None
    limit: float | None = None
    max_megabytes: float | None = None

    @property
    def measured(self) -> float:
        return self.cost.seconds / (self.baseline or 1)

    @property
    def missed(self) -> bool:
        too_slow = self.limit is not None and self.measured > self.limit
        return too_slow or self.cost.megabytes > (self.max_megabytes or float("inf"))

    def __str__(self) -> str:
        cells = (
            self.case,
            f"{self.cost.seconds:.2f} s",
            f"{self.measured:.2f}×" if self.baseline else "",
            f"{self.limit:g}{'×' if self.baseline else ' s'}" if self.limit else "",
            f"{self.cost.megabytes:.0f} MB",
            f"{self.max_megabytes:g} MB" if self.max_megabytes else "",
            "missed" if self.missed else "met",
        )
        return f"| {' | '.join(cells)} |"


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch, self.repeats = scratch, repeats
        self._cache = scratch / "cache"

    def footage(self, name: str) -> Path | None:
        """A real clip, such as "textures/ocean.avi", if VTEX_FOOTAGE holds it."""
        folder = os.environ.get("VTEX_FOOTAGE")
        return Path(folder, name) if folder and Path(folder, name).exists() else None

    @cached_property
    def reference(self) -> Path:
        """The campfire, or else our own flame, at 1080p."""
        source = self.footage("textures/campfire.mp4") or ROOT / "samples" / "flame.mp4"
        return self.make("reference.mp4", "-i", source, "-vf", "scale=1920:1080", *X264)

    def make(self, name: str, *arguments: object) -> Path:
        self.ffmpeg(*arguments, self.scratch / name)()
        return self.scratch / name

    def in_turn(self, *cases: Case) -> list[Cost]:
        """Each one's fastest run. They take turns, so that a busy spell slows them all alike."""
        rounds = [[case() for case in cases] for _ in range(self.repeats)]
        return [
            Cost(min(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
            for costs in zip(*rounds, strict=True)
        ]

    def on_one_core(self, case: Case) -> Case:
        def run() -> Cost:
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, [min(cores)])
            try:
                return case()
            finally:
                os.sched_setaffinity(0, cores)

        return run

    def side_by_side(self, *cases: Case) -> Case:
        def run() -> Cost:
            with ThreadPoolExecutor(len(cases)) as pool:
                costs = list(pool.map(lambda case: case(), cases))
            return Cost(max(each.seconds for each in costs), sum(each.megabytes for each in costs))

        return run

    def with_variable(self, case: Case, name: str, value: str) -> Case:
        def run() -> Cost:
            with patch.dict(os.environ, {name: value}):
                return case()

        return run

    def decode(self, clip: Path) -> Case:
        return self.ffmpeg("-i", clip, "-f", "null", "-")

    def transcode(self, clip: Path, frames: int) -> Case:
        arguments = ("-stream_loop", -1, "-i", clip, "-an", "-frames:v", frames, *X264)
        return self.ffmpeg(*arguments, self.scratch / "transcode.mp4")

    def ffmpeg(self, *arguments: object) -> Case:
        return self._command(executable(), "-v", "error", "-nostdin", "-y", *arguments, warm=True)

    def vtex(self, *arguments: object) -> Case:
        return self.python("-m", "vtcore", *arguments, "--overwrite", "--quiet")

    def python(self, *arguments: object, warm: bool = False) -> Case:
        """A `warm` run keeps the cache that the previous one left."""
        return self._command(sys.executable, *arguments, warm=warm)

    def _command(self, *words: object, warm: bool) -> Case:
        def run() -> Cost:
            if not warm:
                shutil.rmtree(self._cache, ignore_errors=True)
            environment = {**os.environ, "VTEX_CACHE_DIR": str(self._cache)}
            return _measure([str(word) for word in words], environment)

        return run


def _measure(command: list[str], environment: dict[str, str]) -> Cost:
    peak = 0.0
    finished = threading.Event()

    def watch(pid: int) -> None:
        nonlocal peak
        while not finished.wait(0.05):
            peak = max(peak, _megabytes(pid))

    started = time.perf_counter()
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, cwd=ROOT, text=True, **pipes) as child:  # type: ignore[call-overload]
        watcher = threading.Thread(target=watch, args=(child.pid,))
        watcher.start()
        try:
            log = child.communicate()[1]
            seconds = time.perf_counter() - started
        finally:
            finished.set()
            watcher.join()
    if child.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{log}")
    return Cost(seconds, peak)


def _megabytes(pid: int) -> float:
    total = 0.0
    with contextlib.suppress(OSError):  # it may end as we look
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        total = pages * os.sysconf("SC_PAGE_SIZE") / 2**20
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_megabytes(int(child)) for child in children.read_text().split())
    return total
