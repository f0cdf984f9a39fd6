"""A scratch folder with the samples in it, where a page is followed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from vtcore.media.ffmpeg import executable

from .. import REPO, ToolError

SAMPLES = REPO / "samples"
_TINY = "scale=96:54:flags=area"
# A panorama's time goes with its width, and matching the globe's views needs their detail.
_SHRINKING = {"pan.mp4": f"trim=end_frame=110,{_TINY}", "globe": "scale=320:180:flags=area"}


def shrink_samples(folder: Path) -> Path:
    """The same names and sound with tiny pictures, for a quick run."""
    shutil.copytree(SAMPLES, folder)
    for sample in (*SAMPLES.rglob("*.mp4"), *SAMPLES.rglob("*.jpg")):
        name = sample.relative_to(SAMPLES)
        ffmpeg = [executable(), "-v", "error", "-y", "-i", str(sample)]
        ffmpeg += ["-vf", _SHRINKING.get(name.parts[0], _TINY), "-c:a", "copy"]
        quality = ["-preset", "ultrafast", "-crf", "12"] if name.suffix == ".mp4" else ["-q:v", "2"]
        subprocess.run([*ffmpeg, *quality, str(folder / name)], check=True)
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
