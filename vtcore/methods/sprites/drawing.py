"""Placing premultiplied RGBA cut-outs in a picture."""

from dataclasses import dataclass

import cv2
import numpy as np

_BLURRED_BELOW = 0.8  # a scale; at a smaller one, sampling would skip detail and sparkle
_PIXEL_BLUR = 0.45  # pixels of blur that a sharp picture has, and should still have once shrunk


def turned(
    vectors: np.ndarray | complex, turn: np.ndarray | complex, pixel_aspect: float
) -> np.ndarray:
    """Complex `vectors` in pixels, turned as they are displayed, so that no shape is sheared."""
    if pixel_aspect == 1:
        return np.asarray(turn * vectors)
    shown = turn * (pixel_aspect * vectors.real + 1j * vectors.imag)
    return np.asarray(shown.real / pixel_aspect + 1j * shown.imag)


@dataclass(frozen=True)
class PlacedCutout:
    picture: np.ndarray  # (h, w, 4) uint8, premultiplied
    centre: complex  # the centroid within it
    mirrored: bool
    turn: complex
    pixel_aspect: float

    def drawn(self, size: tuple[int, int], at: complex) -> np.ndarray:
        """(H, W, 4) float32 premultiplied, 0 to 255, of `size` (W, H) with the centroid `at`."""
        picture = self.picture.astype(np.float32)
        if (scale := abs(self.turn)) < _BLURRED_BELOW:
            picture = cv2.GaussianBlur(picture, (0, 0), _PIXEL_BLUR * np.sqrt(1 / scale**2 - 1))
        axes = np.array([-1 if self.mirrored else 1, 1j])
        across, down = turned(axes, self.turn, self.pixel_aspect)
        origin = at - across * self.centre.real - down * self.centre.imag
        columns = np.array([across, down, origin])
        # Linear sampling would soften the sprite by an amount that flickers with its position.
        drawn = cv2.warpAffine(
            picture, np.array([columns.real, columns.imag]), size, flags=cv2.INTER_CUBIC
        )
        return np.asarray(np.clip(drawn, 0, 255, out=drawn))


def canvas_size(corners: np.ndarray) -> tuple[int, int]:
    """An even (W, H) that holds complex `corners` about its middle, and a blend's spill."""
    width, height = (2 * int(np.abs(part).max()) + 8 for part in (corners.real, corners.imag))
    return max(width, 32), max(height, 32)


def canvas_corner(size: tuple[int, int], position: complex) -> complex:
    """The whole pixel on which to put a canvas's top left, for a sprite at `position`."""
    return complex(round(position.real) - size[0] // 2, round(position.imag) - size[1] // 2)


def straight(canvas: np.ndarray) -> np.ndarray:
    """(h, w, 4) uint8 with straight alpha."""
    gain = 255 / np.maximum(canvas[..., 3], 0.5)
    return np.asarray(
        cv2.convertScaleAbs(canvas * cv2.merge([gain, gain, gain, np.ones_like(gain)]))
    )


def paste(picture: np.ndarray, canvas: np.ndarray, corner: complex) -> None:
    """Lay a canvas over an RGB picture, or put it into a clear RGBA one, in place."""
    left, top = int(corner.real), int(corner.imag)
    canvas = canvas[max(-top, 0) :, max(-left, 0) :]
    under = picture[max(top, 0) :, max(left, 0) :][: canvas.shape[0], : canvas.shape[1]]
    if not under.size:
        return
    canvas = canvas[: under.shape[0], : under.shape[1]]
    if picture.shape[2] == 4:
        under[:] = straight(canvas)
    else:
        under[:] = cv2.convertScaleAbs(canvas[..., :3] + under * (1 - canvas[..., 3:] / 255))
