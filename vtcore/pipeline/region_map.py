"""Which parts of the picture keep their own time, and which stand still."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.camera import Camera
from ..analysis.selection import Selection
from ..errors import VtexError
from ..options.common import MatchOptions, TextureOptions
from ..planning.plan import Plan

if TYPE_CHECKING:
    from ..rendering.texture import Layer


@dataclass(frozen=True)
class RegionMap:
    masks: list[np.ndarray | None]  # (H, W) float32 0 to 1: what must match in each moving region
    labels: np.ndarray | None = None  # (H, W) int, from 1 and 0 outside; None for one whole picture
    moving: tuple[int, ...] = ()  # labels, the largest first
    outside_frozen: bool = False
    warnings: tuple[str, ...] = ()

    def layers(self, plans: Sequence[Plan]) -> tuple["Layer", ...]:
        """From a Plan for each moving region."""
        from ..rendering.texture import Layer

        if self.labels is None:
            return (Layer(plans[0]),)
        held = plans[0].order.first
        contents: dict[int, Plan | int] = dict(zip(self.moving, plans, strict=True))
        layers = [Layer(held if self.outside_frozen else plans[0])]
        for label in range(1, self.labels.max() + 1):
            if (content := contents.get(label, held)) is not layers[0].content:
                layers.append(Layer(content, self.labels == label))
        return tuple(layers)


def map_regions(selection: Selection, camera: Camera, options: TextureOptions) -> RegionMap:
    mask = read_match_mask(selection, options)
    labels = _labels(selection, camera, mask, options)
    if labels is None:
        return RegionMap([mask])
    areas = np.bincount(labels.ravel())
    if max(options.freeze, default=0) >= len(areas):
        raise VtexError(f"There is no region {max(options.freeze)}; freeze 0 to {len(areas) - 1}")
    by_size = (1 + np.argsort(-areas[1:], kind="stable")).tolist()
    moving = tuple(label for label in by_size if label not in options.freeze)
    if not moving:
        raise VtexError("Every region is frozen; leave at least one moving")
    from ..vision.mixing import fitted

    masks: list[np.ndarray | None] = []
    warnings = []
    for label in moving:
        whole = (labels == label).astype(np.float32)
        weights = whole if mask is None else whole * fitted(mask, whole.shape)
        if weights.max() < 0.5:
            warnings.append(f"The mask covers none of region {label}, so all of it has to match")
        masks.append(whole if weights.max() < 0.5 else weights)
    return RegionMap(masks, labels, moving, 0 in options.freeze, tuple(warnings))


def read_match_mask(selection: Selection, options: MatchOptions) -> np.ndarray | None:
    """(H, W) float32 0 to 1, if the user gave one."""
    if not options.mask:
        return None
    from ..media.stills import read_mask

    return read_mask(options.mask, selection.mask_size)


def _labels(
    selection: Selection, camera: Camera, mask: np.ndarray | None, options: TextureOptions
) -> np.ndarray | None:
    if not (options.regions or options.region_map or options.split != "none" or options.freeze):
        return None
    from ..analysis import regions

    if options.region_map:
        return regions.drawn_regions(options.region_map)
    if options.split != "none":
        return regions.halves(selection.mask_size, side_by_side=options.split == "left-right")
    if mask is not None and not options.regions:
        return (mask > 0.5).astype(int)
    return regions.find_regions(selection.thumbnails, camera.drift, mask)
