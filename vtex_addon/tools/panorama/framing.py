"""Pan, Tilt and Zoom over a picture that is wider than the scene's.

A meta strip is cropped to the scene before its own transform, so the strips inside must move.
Drivers move them, from custom properties of the meta strip, which need no add-on to be read.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
from bpy.app.handlers import persistent
from bpy.types import Scene

from ... import compat
from ...animation import drivers, keys
from ...compat import Strip
from ...strips import channels

PAN, TILT, ZOOM = "vtex_pan", "vtex_tilt", "vtex_zoom"
LABELS = {PAN: "Pan", TILT: "Tilt", ZOOM: "Zoom"}
_CONTROLS = tuple(f'["{name}"]' for name in LABELS)

_views: dict[tuple[int, str], object] = {}  # each result's controls and their keys, as last seen


@dataclass(frozen=True)
class Framing:
    width: int
    height: int
    pixel_aspect: float
    is_full_turn: bool

    @property
    def laps(self) -> range:
        """A full turn needs each strip twice, to show both of its ends at once."""
        return range(1 + self.is_full_turn)

    def add_controls(self, meta: Strip) -> None:
        """Any that it has already keep their values and keys."""
        reach = 1e4 if self.is_full_turn else 1
        for name, default, low, high, tooltip in (
            (PAN, 0.0, -reach, reach, "Where to look, from -1 at the left end to 1 at the right"),
            (TILT, 0.0, -1, 1, "Where to look, from -1 at the bottom to 1 at the top"),
            (ZOOM, 1.0, 0.01, 100, "How close to look: at 1 the panorama just fills the frame"),
        ):
            meta[name] = meta.get(name, default)
            meta.id_properties_ui(name).update(
                default=default, min=low, max=high, step=1, description=tooltip
            )

    def attach(self, meta: Strip, strip: Strip, box: Sequence[int], lap: int) -> None:
        """Keep `strip` over `box`: left, top, right and bottom in the panorama's pixels."""
        # As numbers, since a driver that read the scene's size would make a dependency cycle.
        w, h = meta.id_data.render.resolution_x, meta.id_data.render.resolution_y
        scale_y = self._scale(w, h)
        scale_x = scale_y * self.pixel_aspect
        width, height = self.width * scale_x, self.height * scale_y
        x = (box[0] + box[2] - self.width) / 2 * scale_x
        y = (self.height - box[1] - box[3]) / 2 * scale_y
        across = f"{x} * zoom - pan * max({width} * zoom - {w}, 0) / 2"
        if self.is_full_turn:
            turns = f"{x / width} - pan / 2"
            across = f"({turns} - floor({turns}) - {lap}) * {width} * zoom"
        for name, expression in {
            "scale_x": f"{scale_x} * zoom",
            "scale_y": f"{scale_y} * zoom",
            "offset_x": across,
            "offset_y": f"{y} * zoom - tilt * max({height} * zoom - {h}, 0) / 2",
        }.items():
            drivers.drive(strip, f"transform.{name}", expression, inputs_of(meta))

    def following(self, meta: Strip, seen: Sequence[float], point: Sequence[str]) -> list[str]:
        """Expressions for the x and y of what is at `point` under the pan, tilt and zoom `seen`."""
        w, h = meta.id_data.render.resolution_x, meta.id_data.render.resolution_y
        sides = (self._scale(w, h) * each for each in (self.width * self.pixel_aspect, self.height))
        found = []
        for at, name, was, side, frame in zip(
            point, ("pan", "tilt"), seen, sides, (w, h), strict=False
        ):
            if name == "pan" and self.is_full_turn:
                turns = f"{at} / {side * seen[2]:.7g} + ({was:.7g} - pan) / 2"
                found.append(f"({turns} - floor({turns} + 0.5)) * {side:.7g} * zoom")
            else:
                spot = f"({at} + {was * max(side * seen[2] - frame, 0) / 2:.7g}) / {seen[2]:.7g}"
                found.append(f"{spot} * zoom - {name} * max({side:.7g} * zoom - {frame}, 0) / 2")
        return found

    def _scale(self, width: int, height: int) -> float:
        """Of its rows, at which it just fills a frame of that size."""
        return max(width / (self.width * self.pixel_aspect), height / self.height)


def inputs_of(meta: Strip) -> dict[str, str]:
    """A driver's variables `pan`, `tilt` and `zoom`."""
    return {LABELS[name].lower(): _path(meta, name) for name in LABELS}


def _path(meta: Strip, name: str) -> str:
    return f'{meta.path_from_id()}["{name}"]'


@persistent
def _follow_edits(*_: object) -> None:
    if bpy.app.is_job_running("RENDER"):
        return
    views = {}
    for scene in bpy.data.scenes:
        for meta in _mend_drivers(scene) if scene.animation_data and not scene.library else ():
            name = scene.session_uid, meta.name
            views[name] = [meta.get(each) for each in LABELS], keys.read_curves(meta, _CONTROLS, 0)
            if views[name] != _views.get(name):
                # A driver leaves Blender's cached frames as they were, where an edit drops them.
                for each in filter(
                    channels.is_picture, [*compat.strips_in(meta), *_followers(scene)]
                ):
                    each.transform.rotation = each.transform.rotation
    _views.clear()
    _views.update(views)


def _followers(scene: Scene) -> list[Strip]:
    """The strips of the sprites that stay on a panorama."""
    return [each for each in compat.all_strips(scene) if "vtex_x" in each]


def _mend_drivers(scene: Scene) -> set[Strip]:
    """Blender 5 leaves a copy following its original, and no Blender clears up after a deletion.

    Returns the meta strips that have a view.
    """
    curves, metas = scene.animation_data.drivers, set()
    for curve in list(curves):
        targets = [each.targets[0] for each in curve.driver.variables]
        if len(targets) < len(LABELS) or not targets[0].data_path.endswith(f'["{PAN}"]'):
            continue
        try:
            meta = scene.path_resolve(curve.data_path.rpartition(".transform.")[0]).parent_meta()
        except ValueError:
            curves.remove(curve)
            continue
        if not meta or PAN not in meta:
            continue
        metas.add(meta)
        if (targets[0].id, targets[0].data_path) != (scene, _path(meta, PAN)):
            for target, name in zip(targets, LABELS, strict=True):
                target.id, target.data_path = scene, _path(meta, name)
    return metas


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_follow_edits)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_follow_edits)
