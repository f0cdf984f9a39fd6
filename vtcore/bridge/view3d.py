"""The task behind a three-dimensional scene."""

from dataclasses import asdict, dataclass

import numpy as np

from ..options.kinds import exact_rate
from ..rendering.edit_list import shown_frames
from .messages import Reply
from .session import Session


@dataclass(frozen=True, kw_only=True)
class SceneReply(Reply):
    frames: int
    size: tuple[int, int]
    pixel_aspect: float
    focal: float  # in widths of the picture
    meshes: dict[str, str]  # the files of the subject and the background
    loop: str
    matte: str
    hidden_level: float  # of the matte, 0 to 1, above which the loop does not show the background
    backdrop: str
    backdrop_scale: tuple[float, float]  # its size over the loop's
    holds_degrees: int = 0


def write_scene(session: Session) -> SceneReply:
    """Write the pictures to keep, and the meshes to read once, in the main camera's space."""
    from ..methods.view3d.meshes import meshes
    from ..methods.view3d.outline import HIDDEN_LEVEL
    from ..methods.view3d.textures import write_textures

    result = session.run(sound=False)
    scene, frames = result.scene, session.scene_frames(result.frames)
    shown, rate = shown_frames(result.frames, frames), exact_rate(session.request.scene_fps)
    files = write_textures(session.folder, scene, result.texture, shown, rate, session.progress)
    shapes = {name: session.scratch / f"{name}.npz" for name in ("subject", "background")}
    for path, mesh in zip(shapes.values(), meshes(scene), strict=True):
        np.savez(path, **asdict(mesh))
    inner, outer = scene.outline.layout, scene.background.layout
    return SceneReply(
        frames=frames,
        size=(inner.width, inner.height),
        pixel_aspect=float(inner.pixel_aspect),
        focal=scene.rig.main.focal,
        meshes={name: str(path) for name, path in shapes.items()},
        loop=str(files.loop),
        matte=str(files.matte),
        hidden_level=HIDDEN_LEVEL / 255,
        backdrop=str(files.background),
        backdrop_scale=(outer.width / inner.width, outer.height / inner.height),
        holds_degrees=result.holds_degrees,
        warnings=result.warnings + files.warnings,
    )
