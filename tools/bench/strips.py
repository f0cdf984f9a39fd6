"""python -m tools.bench.strips JOB CLIP FILE: time loop or extend, cold and then warm, as JSON."""

import json
import sys
import time
from pathlib import Path

from .. import headless


def main(job: str, clip: str, report: str) -> None:
    bpy = headless.start()
    scene = bpy.context.scene
    editor = scene.sequence_editor_create()
    source = editor.strips.new_movie("Shot", clip, 1, 1)
    scene.render.fps, scene.render.fps_base = round(source.fps), round(source.fps) / source.fps
    editor.strips.remove(source)
    editor.active_strip = editor.strips.new_movie("Shot", clip, 1, 1)
    steps = {
        "cold": lambda: bpy.ops.vtex.loop(frames=400, blend="FADE"),
        "seed": lambda: bpy.ops.vtex.update(seed=1),
        "length": lambda: bpy.ops.vtex.update(frames=300),
    }
    if job == "extend":
        steps = {
            "cold": lambda: bpy.ops.vtex.extend(frames=120),
            "length": lambda: bpy.ops.vtex.update(frames=116),
        }
    seconds = {}
    for name, step in steps.items():
        started = time.perf_counter()
        step()
        seconds[name] = time.perf_counter() - started
    Path(report).write_text(json.dumps(seconds), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
