"""Hap frames, for an ffmpeg with no encoder for them, as the one bundled on Windows is.

A frame is an S3TC texture: each 4x4 block has two colours, and each pixel a place between them.
"""

import struct
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from .pixels import Frame, Layout

# By ffmpeg's name for each variant: its four-character code, and its uncompressed section's type.
_VARIANTS = {"hap": (b"Hap1", 0xAB), "hap_alpha": (b"Hap5", 0xAE), "hap_q": (b"HapY", 0xAF)}
_LEVELS = np.array([31, 63, 31], np.float32)  # of red, green and blue in a block's two colours
_COLOUR_CODES = np.array([1, 3, 2, 0], np.uint64)  # from the second colour to the first
_ALPHA_CODES = np.array([1, 7, 6, 5, 4, 3, 2, 0], np.uint64)


def ivf(frames: Iterable[Frame], layout: Layout, rate: Fraction, variant: str) -> Iterator[bytes]:
    """8-bit RGB(A) frames, whose sides divide by 4, as an IVF stream for ffmpeg to copy."""
    code, section = _VARIANTS[variant]
    size = layout.width, layout.height
    yield struct.pack("<4s2H4s2H2I8x", b"DKIF", 0, 32, code, *size, *rate.as_integer_ratio())
    for number, (picture,) in enumerate(frames):
        tiles = picture.reshape(layout.height // 4, 4, layout.width // 4, 4, -1)
        blocks = tiles.transpose(4, 1, 3, 0, 2).reshape(picture.shape[2], 16, -1).astype(np.float32)
        if variant == "hap_q":
            blocks = _as_ycocg(blocks)
        words = [_alpha_words(blocks[3])] if len(blocks) > 3 else []
        texture = np.stack([*words, _colour_words(blocks[:3])], axis=1).astype("<u8").tobytes()
        yield struct.pack("<IQ3xBI", len(texture) + 8, number, section, len(texture)) + texture


def _colour_words(blocks: np.ndarray) -> np.ndarray:
    """(3, 16, N) to (N,) uint64. The two colours are the ends of the block's main axis."""
    mean = blocks.mean(axis=1)
    spread = blocks - mean[:, None]
    farthest = np.square(spread).sum(axis=0).argmax(axis=0)
    axis = spread[:, farthest, np.arange(len(farthest))]
    axis = np.einsum("cpn,pn->cn", spread, np.einsum("cpn,cn->pn", spread, axis))  # power iteration
    axis /= np.linalg.norm(axis, axis=0) + 1e-9
    along = np.einsum("cpn,cn->pn", spread, axis)
    ends = mean + axis * np.stack([along.max(axis=0), along.min(axis=0)])[:, None]  # (2, 3, N)
    steps = np.rint(ends.clip(0, 255) * (_LEVELS / 255)[:, None])
    packed = (steps[:, 0] * 2048 + steps[:, 1] * 32 + steps[:, 2]).astype(np.uint64)
    # With the lesser colour first, a block would have three colours and black.
    first, second = np.where(packed[0] < packed[1], steps[::-1], steps) * (255 / _LEVELS)[:, None]
    span = first - second
    share = np.einsum("cpn,cn->pn", blocks - second[:, None], span)
    share /= np.square(span).sum(axis=0) + 1e-9
    colours = packed.max(axis=0) | packed.min(axis=0) << np.uint64(16)
    return np.asarray(colours | _packed(share, _COLOUR_CODES, 32))


def _alpha_words(blocks: np.ndarray) -> np.ndarray:
    """(16, N) to (N,) uint64."""
    high, low = np.rint(blocks.max(axis=0)), np.rint(blocks.min(axis=0))
    share = (blocks - low) / np.maximum(high - low, 1) * (high > low)
    return np.asarray((high + 256 * low).astype(np.uint64) | _packed(share, _ALPHA_CODES, 16))


def _packed(share: np.ndarray, codes: np.ndarray, first_bit: int) -> np.ndarray:
    """The codes of 16 pixels, (16, N) from 0 to 1, side by side from `first_bit` up."""
    chosen = codes[np.rint(share.clip(0, 1) * (len(codes) - 1)).astype(np.intp)]
    shifts = np.arange(first_bit, 64, (64 - first_bit) // 16, dtype=np.uint64)
    return np.asarray(np.bitwise_or.reduce(chosen << shifts[:, None]))


def _as_ycocg(blocks: np.ndarray) -> np.ndarray:
    """Luma takes alpha's finer codes, and weak chroma is enlarged by a gain kept in blue."""
    red, green, blue = blocks
    chroma = np.stack([(red - blue) / 2, (2 * green - red - blue) / 4])
    strongest = np.abs(chroma).max(axis=(0, 1))
    gain = np.select([strongest < 32, strongest < 64], [4, 2], 1).astype(np.float32)
    luma = (red + 2 * green + blue) / 4
    return np.stack([*(128 + gain * chroma), np.broadcast_to(8 * (gain - 1), luma.shape), luma])
