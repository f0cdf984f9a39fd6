"""Draw the sample clips."""

import argparse
from pathlib import Path

from .. import REPO
from . import flag, flame, pendulum, swing
from .encode import write

SCENES = {"flag": flag.make, "flame": flame.make, "pendulum": pendulum.make, "swing": swing.make}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.make_samples", description=__doc__)
    parser.add_argument("--only", choices=SCENES, action="append", help="draw just this clip")
    parser.add_argument("--out-dir", type=Path, default=REPO / "samples")
    args = parser.parse_args()
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for name in args.only or SCENES:
        path = args.out_dir / f"{name}.mp4"
        write(SCENES[name](), path)
        print(f"{path} ({path.stat().st_size / 1e3:.0f} kB)")


if __name__ == "__main__":
    main()
