"""Drivers on strips."""

from collections.abc import Mapping

from bpy.types import FCurve

from ..compat import Strip


def drivers_of(strip: Strip) -> list[FCurve]:
    animation, prefix = strip.id_data.animation_data, f"{strip.path_from_id()}."
    drivers = animation.drivers if animation else ()
    return [each for each in drivers if each.data_path.startswith(prefix)]


def drive(strip: Strip, path: str, expression: str, inputs: Mapping[str, str]) -> None:
    """`inputs` are paths from the scene, by name. Plain arithmetic runs even with scripts off."""
    scene = strip.id_data
    driver = _empty_driver(strip, path).driver
    for name, source in inputs.items():
        variable = driver.variables.new()
        variable.name, target = name, variable.targets[0]
        target.id_type, target.id, target.data_path = "SCENE", scene, source
    driver.type, driver.expression = "SCRIPTED", expression


def remove_drivers(strip: Strip) -> None:
    """Blender leaves them behind when it removes a strip."""
    for each in drivers_of(strip):
        strip.id_data.animation_data.drivers.remove(each)


def _empty_driver(strip: Strip, path: str) -> FCurve:
    drivers, whole_path = strip.id_data.animation_data_create().drivers, strip.path_from_id()
    if stale := drivers.find(f"{whole_path}.{path}"):  # of a removed strip that had this name
        drivers.remove(stale)
    return drivers.new(f"{whole_path}.{path}")
