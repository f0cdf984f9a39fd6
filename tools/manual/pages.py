"""Finding the examples on a page.

`sh` and `python` fences are run, even inside an HTML comment, which is the place for set-up and
checks that readers need not see. A fence with `title="NAME"` is saved as that file.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

from .. import REPO, ToolError

PAGES = [REPO / "README.md", *sorted((REPO / "docs").glob("*.md"))]

_FENCE = re.compile(r'^( *)```(\w*)(?: title="([\w.-]+)")?\n(.*?)^\1```$', re.MULTILINE | re.DOTALL)
_INDENTED = re.compile(r"\n\n {4,}(vtex|blender|vtcore|bpy|import)\b.*")
_RUN, _SHOWN = ("sh", "python"), ("text", "json", "toml", "mermaid")


@dataclass(frozen=True)
class Example:
    language: str
    file_name: str | None
    code: str
    line: int


def examples_on(page: Path) -> list[Example]:
    """Refuses a page with code that would go untested unnoticed."""
    text = page.read_text(encoding="utf-8")
    if loose := _INDENTED.search(_FENCE.sub("", text)):
        raise ToolError(f"{page.name}: put {loose[0].strip()!r} in a fence")
    examples = []
    for fence in _FENCE.finditer(text):
        _, language, file_name, code = fence.groups()
        line = text.count("\n", 0, fence.start()) + 1
        if language in _RUN:
            examples.append(Example(language, file_name, textwrap.dedent(code), line))
        elif language not in _SHOWN:
            raise ToolError(f"{page.name}:{line}: mark the fence as {', '.join(_RUN + _SHOWN)}")
    return examples
