"""A scratch folder with the samples in it, where a page is followed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from vtcore.media.ffmpeg import executable

from .. import REPO, ToolError

SAMPLES = REPO / "samples"
_SMALL = "96:54"


def shrink_samples(folder: Path) -> Path:
    """The same names, frames and sound in tiny pictures, for a quick run."""
    shutil.copytree(SAMPLES, folder)
    for clip in folder.glob("*.mp4"):  # not the globe: matching its views takes all its detail
        ffmpeg = [executable(), "-v", "error", "-y", "-i", str(SAMPLES / clip.name)]
        coding = ["-vf", f"scale={_SMALL}:flags=area", "-preset", "ultrafast", "-c:a", "copy"]
        subprocess.run([*ffmpeg, *coding, "-crf", "12", str(clip)], check=True)
    return folder


def follow_in(folder: Path, page: Path, samples: Path) -> None:
    """`folder` is empty, and serves as the home folder too."""
    shutil.copytree(samples, folder / "samples")
    variables = {name: value for name, value in os.environ.items() if "VTEX_CACHE" not in name}
    variables |= {"HOME": str(folder), "XDG_CACHE_HOME": "", "PYTHONPATH": str(REPO)}
    if samples != SAMPLES:  # on tiny pictures, threads only spin
        variables |= {"OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}
    command = [sys.executable, "-m", "tools.manual.reader", str(page.absolute())]
    if subprocess.run(command, cwd=folder, env=variables, check=False).returncode:
        raise ToolError(f"An example in {page.name} failed; its line and the cause are above")
