"""Save this version's project, with one result of each kind: `python -m tests.addon.make_project`.

Make it once, on the oldest Blender, at each release. Later versions must keep opening it, so a
released one is never made again. The results play side by side, each in a tile of the picture.
"""

import gzip
import shutil
import tempfile
from pathlib import Path

import numpy as np

import vtcore
from tests import made
from tests.methods.panorama.pans import World, sweep
from tests.methods.sprites import swimmer
from tests.methods.view3d import scenes
from tools import REPO, headless

PROJECTS = Path(__file__).with_name("projects")
TILE, COLUMNS, ROWS = (96, 64), 4, 2
FRAMES = range(1, 19)
TILES = ("loop", "random", "extend", "steer", "dyntex", "panorama", "view3d", "fit")
_SMALL_H264 = ("-vf", made.BT709, "-crf", 20, "-pix_fmt", "yuv420p")


def tiles_of(pictures):
    """Each tile of (T, H, W, 3) pictures, by name."""
    rows = np.split(pictures, ROWS, axis=1)
    tiles = [tile for row in rows for tile in np.split(row, COLUMNS, axis=2)]
    return dict(zip(TILES, tiles, strict=True))


def film(folder):
    def write(name, frames, **how):
        made.write(folder / f"{name}.mp4", frames, *_SMALL_H264, **how)

    folder.mkdir()
    write("ntsc", made.pendulum(60, period=10, size=(48, 32)), rate="30000/1001")
    write("water", made.ripples(30, TILE))
    swings = np.linspace(0.1, 0.5, 64)
    halves = [made.pendulum(64, period=k, amplitude=swings, size=(48, 64)) for k in (6, 8)]
    write("pair", np.concatenate(halves, axis=2), sound=0.3 * np.sin(np.arange(128_000) / 20))
    (folder / "pair.f32").unlink()
    world = World(width=220, pools=((np.s_[70:100, 90:130], 8),))
    write("pan", world.film(sweep(90, 135, 30, pause=6)))
    write("pond", swimmer.circling(100).over(np.float32([30, 60, 90])))
    write("card", [scenes.card_before_wall(frame) for frame in range(2 * scenes.PERIOD)])
    scenes.save(folder / "right.jpg", scenes.card_before_wall(0, 1))


def edit(bpy, blender):
    def source(name, add=blender.add_movie):
        for each in blender.editor().strips:
            each.select = False
        strip = add(Path(bpy.path.abspath(f"//footage/{name}.mp4")))
        strip.filepath = f"//footage/{name}.mp4"
        return strip

    def above_all(path):
        return blender.add_movie(path, channel=1 + max(s.channel for s in blender.editor().strips))

    def make(job, tile=None, scale=1.0, **properties):
        result = blender.run(job, frames=len(FRAMES), **properties)
        row, column = divmod(TILES.index(tile or job), COLUMNS)
        place = result.transform
        place.offset_x = (column - (COLUMNS - 1) / 2) * TILE[0]
        place.offset_y = ((ROWS - 1) / 2 - row) * TILE[1]
        place.scale_x = place.scale_y = scale
        result.name, result.blend_type = job, "ALPHA_OVER"
        return result

    ntsc = source("ntsc", blender.add_movie_by_clock)
    blender.move(ntsc, -8)
    blender.trim(ntsc, 1, 33)
    ntsc.transform.scale_x = ntsc.transform.scale_y = 2
    make("loop", blend="FADE", blend_frames=4)

    source("water", above_all)
    make("random", blend="SEAM", blend_frames=4, range="0:16")
    source("water", above_all)
    make("extend", blend="MORPH", blend_frames=4, keep="BOTH")
    source("water", above_all)
    make("fit", blend="FADE", blend_frames=4)
    source("water", above_all)
    make("dyntex", speed=0.5)

    pair = source("pair", above_all)
    for frame, target in ((1, 56), (18, 10)):
        pair.vtex_target = target
        pair.keyframe_insert("vtex_target", frame=frame)
    make("steer", sound=True, split="LEFT_RIGHT", blend="FADE", blend_frames=2, min_run=3)

    source("pan", above_all)
    wide = make("panorama", scale=1 / COLUMNS, loop_frames=8)
    for frame, pan in ((1, -1.0), (18, 1.0)):
        wide["vtex_zoom"], wide["vtex_pan"] = 1.5, pan
        wide.keyframe_insert('["vtex_pan"]', frame=frame)
    source("pond", above_all)
    make("sprite", "panorama", scale=0.3, rotate=True)

    card = source("card", above_all)
    space = make("view3d", scale=0.3, view="//footage/right.jpg", blend="CUT").scene
    card.mute = True
    space.render.engine, space.cycles.samples = "CYCLES", 1  # EEVEE needs a graphics card


def without_places(blend_file, folder):
    """Blender notes where it saved a file, and a result where its footage was."""
    place, home = bytes(folder), bytes(Path.home())
    data = blend_file.read_bytes().replace(place, b"/elsewhere".ljust(len(place), b"_"))
    data = data.replace(home + b"\0", b"/".ljust(len(home) + 1, b"\0"))  # in the file browser
    for private in (REPO, Path.home(), Path(tempfile.gettempdir(), "vtex")):
        assert bytes(private) not in data, private
    blend_file.write_bytes(gzip.compress(data, mtime=0))


def main():
    if (PROJECTS / vtcore.__version__).exists():
        raise SystemExit(f"{vtcore.__version__} has its project; raise the version, or delete it")
    bpy = headless.start()
    from tests.addon import blender

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        film(folder / "footage")
        blender.new_scene((COLUMNS * TILE[0], ROWS * TILE[1]))
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "edit.blend"), compress=False)
        edit(bpy, blender)
        pictures = blender.render(FRAMES)
        made.write(folder / "rendered.mp4", pictures, "-c:v", "libx264rgb", "-crf", 14)
        bpy.context.scene.render.filepath = "//frames/"
        bpy.ops.wm.save_mainfile(compress=False)
        without_places(folder / "edit.blend", folder)
        shutil.copytree(folder, PROJECTS / vtcore.__version__)


if __name__ == "__main__":
    main()
