"""The live preview: a shrunken model that takes its edits frame by frame."""

from collections.abc import Iterable
from dataclasses import replace

import cv2
import numpy as np

from ...media.colour import rgb_transform
from ...media.pixels import Layout
from ...vision.mixing import fitted
from .edits import Edits
from .learning import Model, flat
from .motion import Motion
from .painting import Painter
from .tones import Tones


class Preview:
    """Plays the take that the job renders for `seed`, without `loop`.

    `excerpt` is as a Painter's. Where the (H, W) `mask` is 0, the clip's mean is shown.
    """

    def __init__(
        self,
        model: Model,
        excerpt: Iterable[np.ndarray],
        mask: np.ndarray | None,
        longest_side: int,
        seed: int,
    ) -> None:
        whole = model.layout
        zoom = min(longest_side / max(whole.width, whole.height), 1)
        self.size = max(round(whole.width * zoom), 1), max(round(whole.height * zoom), 1)
        self._layout = small = whole.resized(*self.size)

        def shrunk(picture: np.ndarray, layout: Layout = whole) -> np.ndarray:
            if picture.ndim > 1:
                return np.array([shrunk(each, layout) for each in picture])
            return flat(tuple(map(fitted, layout.split(picture), small.plane_shapes)))

        tones = model.tones
        if tones:
            table, spread = shrunk(tones.table.T).T.copy(), fitted(tones.spread, self.size[::-1])
            tones = Tones(table, spread, tones.halo)
        mean, basis = shrunk(model.mean), shrunk(model.basis, model.basis_layout)
        model = replace(
            model, layout=small, mean=mean, bounds=shrunk(model.bounds), basis=basis, tones=tones
        )
        self._painter = Painter(model, list(map(shrunk, excerpt)))
        self._motion = Motion(model.behaviour, seed)
        self._mask = None if mask is None else fitted(mask, self.size[::-1])[..., None]
        self._mean = self._rgb(mean)

    def frame(self, edits: Edits) -> np.ndarray:
        """The next frame, (h, w, 3) uint8 RGB, over black where the footage is transparent."""
        picture = self._rgb(self._painter.picture(self._motion.next_pose(edits)))
        if self._mask is not None:
            picture = self._mean + (picture - self._mean) * self._mask
        return np.asarray(np.clip(picture + 0.5, 0, 255), np.uint8)

    def _rgb(self, picture: np.ndarray) -> np.ndarray:
        layout = self._layout
        planes = [fitted(plane, self.size[::-1]) for plane in layout.split(picture)]
        to_rgb, black = rgb_transform(layout)
        cover = planes[3][..., None] / layout.peak if layout.alpha else 1
        grey = np.array([0, *black[1:]])  # transparency keeps the chroma's centre
        colours = np.stack(planes[:3], axis=2) - (grey + cover * (black - grey)).astype(np.float32)
        return np.asarray(cv2.transform(colours, 255 * to_rgb))
