"""The Regions and Tuning subpanels, which Steer has too."""

from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import UILayout

_TUNING = (
    ("seed", "stabilize", "speech"),
    ("blend_frames", "min_run", "min_jump"),
    ("mask", "metric"),
    ("variety", "constant_blur"),
)


def draw_regions(layout: UILayout, settings: Any) -> None:
    in_use = {
        "regions": settings.regions,
        "split": settings.split != "NONE",
        "region_map": settings.region_map,
        "region_mask": settings.region_mask,
    }
    rows = {name: layout.row() for name in in_use}
    for name, row in rows.items():  # they are alternatives
        row.enabled = bool(in_use[name]) or not any(in_use.values())
    rows["regions"].prop(settings, "regions", text="Find Automatically")
    rows["split"].prop(settings, "split")
    rows["region_map"].prop(settings, "region_map", text="Image")
    rows["region_mask"].prop_search(settings, "region_mask", bpy.data, "masks", text="Mask")
    layout.prop(settings, "freeze", placeholder="Region numbers")


def draw_tuning(layout: UILayout, settings: Any, offered: Collection[str]) -> None:
    for group in _TUNING:
        column = layout.column()
        for name in (each for each in group if each in offered):
            column.prop(settings, name)
