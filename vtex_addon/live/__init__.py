"""The live preview: a texture plays without end over the Sequencer's preview, as it is directed.

The worker makes the pictures, so Blender only shows them. A LiveMode is one job's part in this.
"""

import bpy
from bpy.props import StringProperty

from ..runner import tasks
from . import operator, picture

CLASSES = (operator.VTEX_OT_live,)


def register() -> None:
    bpy.types.WindowManager.vtex_live = StringProperty(
        description="What the Live button says while it plays", options={"SKIP_SAVE"}
    )
    picture.register()
    tasks.BEFORE_WORK.append(operator.stop)


def unregister() -> None:
    tasks.BEFORE_WORK.remove(operator.stop)
    operator.end()
    picture.unregister()
    del bpy.types.WindowManager.vtex_live
