"""Draw the sample clips."""

import argparse
from pathlib import Path

from .. import REPO
from . import drive, fish, flag, flame, globe, pan, pendulum, swing, tank
from .encode import write

SCENES = {
    "drive": drive.make,
    "fish": fish.make,
    "tank": tank.make,
    "flag": flag.make,
    "flame": flame.make,
    "pan": pan.make,
    "pendulum": pendulum.make,
    "swing": swing.make,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.make_samples", description=__doc__)
    parser.add_argument(
        "--only", choices=[*SCENES, "globe"], action="append", help="draw just this clip"
    )
    parser.add_argument("--out-dir", type=Path, default=REPO / "samples")
    args = parser.parse_args()
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for name in args.only or [*SCENES, "globe"]:
        if name == "globe":
            paths = globe.write_set(args.out_dir / name)
        else:
            paths = [args.out_dir / f"{name}.mp4"]
            write(SCENES[name](), paths[0])
        for path in paths:
            print(f"{path} ({path.stat().st_size / 1e3:.0f} kB)")


if __name__ == "__main__":
    main()
