"""The fish tank of Schödl et al. 2000, §7.4, from two of the sample clips.

    python samples/fish_tank.py tank.mp4 [--seconds 20]

The plants and bubbles become a video texture, each region to its own time. One fish then swims a
figure of eight over it, and two more wander without running into it or into each other.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import vtcore

SAMPLES = Path(__file__).parent
FPS = 24
WATER = ((50, 45), (590, 285))
LAP_FRAMES = 480


def figure_of_eight(frames: int) -> list[tuple[int, tuple[float, float]]]:
    angles = {frame: math.tau * frame / LAP_FRAMES for frame in range(0, frames, 40)}
    return [(k, (320 + 200 * math.sin(a), 165 + 45 * math.sin(2 * a))) for k, a in angles.items()]


def build(output: Path, frames: int) -> list:
    """Write the movie, and return each fish's result."""
    school: list = []
    casting = [{"key": figure_of_eight(frames)}, {"scale": 0.8}, {"scale": 0.6}]
    with tempfile.TemporaryDirectory() as scratch:
        scene = Path(scratch, "tank.mkv")
        vtcore.random(SAMPLES / "tank.mp4", scene, frames=frames, regions=True)
        for number, direction in enumerate(casting, 1):
            layered = output if number == len(casting) else Path(scratch, f"{number}.mkv")
            fish = vtcore.sprite(
                SAMPLES / "fish.mp4",
                layered,
                frames=frames,
                mirror=True,
                area=WATER,
                avoid=school,
                background=scene,
                seed=number,
                **direction,
            )
            school.append(fish)
            scene = layered
    return school


def main() -> None:
    parser = argparse.ArgumentParser(description="Fill a tank with three fish.")
    parser.add_argument("output", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    try:
        school = build(arguments.output, round(arguments.seconds * FPS))
    except vtcore.VtexError as error:
        sys.exit(str(error))
    for number, fish in enumerate(school, 1):
        print(f"Fish {number}: {fish.summary()}", *fish.warnings, sep="\n  ")


if __name__ == "__main__":
    main()
