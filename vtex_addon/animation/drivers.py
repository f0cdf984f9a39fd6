"""Drivers on strips."""

from collections.abc import Iterable, Mapping

from bpy.types import FCurve

from ..compat import Strip


def drivers_of(strip: Strip) -> list[FCurve]:
    animation, prefix = strip.id_data.animation_data, f"{strip.path_from_id()}."
    drivers = animation.drivers if animation else ()
    return [each for each in drivers if each.data_path.startswith(prefix)]


def drive(strip: Strip, path: str, expression: str, inputs: Mapping[str, str]) -> None:
    """`inputs` are paths from the scene, by name. Plain arithmetic runs even with scripts off."""
    scene = strip.id_data
    _clear(strip, path, 0)
    driver = scene.animation_data_create().drivers.new(f"{strip.path_from_id()}.{path}").driver
    for name, source in inputs.items():
        variable = driver.variables.new()
        variable.name, target = name, variable.targets[0]
        target.id_type, target.id, target.data_path = "SCENE", scene, source
    driver.type, driver.expression = "SCRIPTED", expression


def copy_drivers(source: Strip, target: Strip, paths: tuple[str, ...]) -> None:
    """Those whose paths from the strip start with one of `paths`."""
    for each in drivers_of(source):
        path = each.data_path.removeprefix(f"{source.path_from_id()}.")
        if path.startswith(paths):
            _clear(target, path, each.array_index)
            copy = source.id_data.animation_data.drivers.from_existing(src_driver=each)
            copy.data_path = f"{target.path_from_id()}.{path}"


def remove_drivers(strips: Iterable[Strip]) -> None:
    """Blender leaves them behind when it removes a strip."""
    for strip in strips:
        for each in drivers_of(strip):
            strip.id_data.animation_data.drivers.remove(each)


def _clear(strip: Strip, path: str, index: int) -> None:
    """A removed strip of the same name may have left one."""
    drivers = strip.id_data.animation_data_create().drivers
    if stale := drivers.find(f"{strip.path_from_id()}.{path}", index=index):
        drivers.remove(stale)
