"""Clips whose dynamics are known, and measurements of them from pixels alone."""

import numpy as np

from vtcore.jobs.dyntex import dyntex

WIDTH, HEIGHT = 96, 48


def wave(frames, *, period, crests=2, amplitude=40):
    """(T, H, W) about 0, travelling to the right."""
    phase = np.arange(WIDTH) * crests / WIDTH - np.arange(frames)[:, None, None] / period
    return np.repeat(amplitude * np.cos(2 * np.pi * phase), HEIGHT, axis=1)


def grey(changes):
    return np.repeat(np.rint(128 + changes)[..., None], 3, axis=3)


def phasors(frames, crests=2):
    """(T,) complex: the amplitude and phase of one wave in (T, H, W, 3) frames."""
    return np.fft.rfft(frames[..., 1].mean(axis=1))[:, crests].conj() * 2 / frames.shape[2]


def cycles_per_frame(frames, crests=2):
    """(T - 1,) positive to the right."""
    return np.diff(np.unwrap(np.angle(phasors(frames, crests)))) / (2 * np.pi)


def steps(frames):
    """(T,) the RMS change into each frame; the first is the wrap."""
    frames = frames.astype(np.float32)
    return np.sqrt(np.square(frames - np.roll(frames, 1, axis=0)).mean(axis=(1, 2, 3)))


def variation(frames):
    """The RMS over pixels of the standard deviation over time."""
    return np.sqrt(frames.var(axis=0, dtype=np.float32).mean())


def rendered(clip, **options):
    """(T, H, W, 3) uint8 RGB, from a lossless RGB clip and without writing a file."""
    frames = dyntex(clip, **options).texture.frames()
    return np.array([np.stack([red, green, blue], axis=2) for green, blue, red in frames])
