"""Removing the baked media that this .blend no longer uses."""

import bpy
from bpy.types import Context, Event, Operator

from ..runner import media
from ..runner.ownership import Unused
from ..runner.tasks import Explained, current_queue

_LISTED = 12  # folders in the dialog; the smaller ones share a row


def _megabytes(folders: list[Unused]) -> str:
    return f"{sum(each.size for each in folders) / 2**20:,.1f} MB"


def _held_back(count: int) -> str:
    return f"; save, and {count} more can go" * bool(count)


class VTEX_OT_clean_up(Explained, Operator):
    """List the baked media that this file no longer uses, and delete it if you agree"""

    bl_idname = "vtex.clean_up"
    bl_label = "Clean Up"

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        if current_queue():
            return "A video texture is being worked on; wait, or press Esc"
        return None if bpy.data.filepath else "Save the file first"

    def invoke(self, context: Context, event: Event) -> set[str]:
        self._found = media.unused()
        if not self._found[0]:
            return self.execute(context)
        title, manager = "Delete Unused Media", context.window_manager
        return set(manager.invoke_props_dialog(self, width=360, title=title, confirm_text="Delete"))

    def draw(self, context: Context) -> None:
        folders, saved = self._found
        folders = sorted(folders, key=lambda each: -each.size)
        rows = [(each.folder.name, [each]) for each in folders[:_LISTED]]
        rows += [(f"{len(rest)} more", rest) for rest in [folders[_LISTED:]] if rest]
        column = self.layout.box().column(align=True)
        for name, some in rows:
            row = column.split(factor=0.72)
            row.label(text=name, icon="FILE_FOLDER", translate=False)
            row.label(text=_megabytes(some))
        self.layout.label(text=f"{_megabytes(folders)} in all{_held_back(saved)}")
        self.layout.label(text="A result that undo brings back will need an Update", icon="ERROR")

    def execute(self, context: Context) -> set[str]:
        folders, saved = getattr(self, "_found", None) or media.unused()
        try:
            for each in folders:
                each.remove()
        except OSError as error:
            self.report({"ERROR"}, f"{error}; close any program that has it open, and try again")
            return {"CANCELLED"}
        done = f"Deleted {_megabytes(folders)}" if folders else "No media is unused"
        self.report({"INFO"}, done + _held_back(saved))
        return {"FINISHED"}


CLASSES = (VTEX_OT_clean_up,)
