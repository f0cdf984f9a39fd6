"""Making a result again, with other settings."""

from typing import Any

from bpy.types import Context

from .. import compat, options
from ..compat import Strip
from ..options import Properties, Values
from ..runner.tasks import Task, TaskOperator
from ..strips import channels, records
from ..tools import TOOLS, length
from ..tools.tool import OPERATOR_FLAGS, StripTool


def tool_of(result: Strip) -> StripTool[Any]:
    tool = TOOLS[records.record_of(result).call.job]
    assert isinstance(tool, StripTool)
    return tool


def result_refusal(context: Context) -> str | None:
    return records.refusal(compat.active_strip(context))


class ResultOperator(TaskOperator):
    """Works on the active result."""

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return result_refusal(context)


class UpdateOperator(ResultOperator):
    """Plans the active result again, with its own settings and any `changes`."""

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return result_refusal(context) or channels.lock_refusal(compat.active_strip(context))

    def changes(self, result: Strip, values: Values) -> Values:
        raise NotImplementedError

    def tasks(self, context: Context) -> list[Task]:
        result: Strip = compat.active_strip(context)
        tool = tool_of(result)
        values = tool.values_of(result)
        return [tool.update_task(result, values | self.changes(result, values))]


def _every_option() -> Properties:
    declared: Properties = {}
    for tool in TOOLS.values():
        if isinstance(tool, StripTool):
            declared = tool.properties(OPERATOR_FLAGS) | declared
    return declared


class VTEX_OT_update(UpdateOperator):
    """Make the result again with these settings, keeping its place and all that you set on it"""

    bl_idname = "vtex.update"
    bl_label = "Update"
    __annotations__ = _every_option()

    def changes(self, result: Strip, values: Values) -> Values:
        return length.with_unit(options.read_values(self.properties, values, only_set=True))

    def cautions(self, context: Context) -> list[str]:
        tool = tool_of(compat.active_strip(context))
        given = options.read_values(self.properties, _every_option(), only_set=True)
        idle = sorted(given.keys() - tool.properties().keys())
        foreign = [f"{tool.label} has no such setting, so {name} was not used" for name in idle]
        return length.cautions(given) + foreign


class VTEX_OT_another_take(UpdateOperator):
    """Make a different result with the same settings"""

    bl_idname = "vtex.another_take"
    bl_label = "Another Take"

    def changes(self, result: Strip, values: Values) -> Values:
        return {"seed": (values["seed"] + 1) % 2**31}


CLASSES = (VTEX_OT_update, VTEX_OT_another_take)
