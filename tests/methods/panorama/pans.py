"""Pans filmed inside a known moving panorama."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from tests import made
from tools.make_samples.pan import sightlines

SIZE = (128, 96)
WORLD_HEIGHT = 128
POOL = np.s_[64:, :]


@cache
def _noise(width, seed, grain):
    """(WORLD_HEIGHT, width, 3) float32 about 0, that tiles."""
    tiled = np.tile(np.random.default_rng(seed).normal(size=(WORLD_HEIGHT, width, 3)), (3, 3, 1))
    smooth = cv2.GaussianBlur(np.float32(tiled + tiled[..., :1]), (0, 0), grain)
    return 28 * smooth[WORLD_HEIGHT:-WORLD_HEIGHT, width:-width] / smooth.std()


@dataclass(frozen=True)
class World:
    """Rock, with water in each of `pools`: (index, period or None for never repeating)."""

    width: int = 400
    focal: float = 150.0
    pools: tuple = ((POOL, None),)

    def at(self, frame):
        picture = 115 + _noise(self.width, 0, 1.6)
        for where, period in self.pools:
            beats = (2 * np.pi / period,) * 2 if period else (0.23, 0.37)
            water = sum(
                _noise(self.width, k + 1, 2.0)
                * float(np.sin(beats[k // 2] * frame + k * np.pi / 2))
                for k in range(4)
            )
            falling = water if period else np.roll(water, int(frame), axis=0)
            picture[where] = (np.float32([90, 130, 160]) + 0.6 * falling)[where]
        return picture

    def mean(self):
        return np.mean([self.at(frame) for frame in range(0, 120, 3)], axis=0)

    def film(self, columns, *, pitch=0.0, roll=0.0, gain=1.0, visitor=None):
        """(T, H, W, 3) uint8. Each argument is one value or one per frame."""
        clip = []
        for frame, (column, *angles, light) in enumerate(np.broadcast(columns, pitch, roll, gain)):
            world = self.at(frame)
            if visitor:
                visitor(world, frame)
            where = sightlines(SIZE, self.focal, *angles) + np.float32([column, WORLD_HEIGHT / 2])
            view = cv2.remap(world, where, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
            clip.append(np.clip(view * light + 0.5, 0, 255))
        return np.array(clip, np.uint8)

    def write(self, path, columns, **how):
        return made.write(path, self.film(columns, **how))


def sweep(start, stop, frames, pause=0):
    return np.pad(np.linspace(start, stop, frames), pause, mode="edge")


def truth_under(result, world, first_column, picture):
    """The part of a world's `picture` that the result shows, given where the pan began."""
    zoom = world.focal / result.focal_length
    x = (np.arange(result.width) + 0.5 - result.camera[0][0]) + first_column
    y = (np.arange(result.height) + 0.5 - result.camera[0][1]) + WORLD_HEIGHT / 2
    assert abs(zoom - 1) < 0.05
    return cv2.remap(
        picture, *np.float32(np.meshgrid(x, y)), cv2.INTER_CUBIC, None, cv2.BORDER_WRAP
    )


def steps(frames):
    """(T, H, W): the change into each frame of a loop."""
    frames = frames.astype(np.float32)
    return np.abs(frames - np.roll(frames, 1, axis=0)).mean(axis=3)
