"""Following one page in the current folder. Python examples run in this very process."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from .. import REPO, ToolError, headless
from .pages import Example, examples_on

_PROGRAMS = {"vtex": ["-m", "vtcore"], "blender": ["-m", "tools.headless"], "python": []}
# These install things or need a cluster. The tests of packaging cover the first.
_NOT_RUN = re.compile(r"^(make|pipx?|git|sbatch|cd vtex)\b.*", re.MULTILINE)


def follow(page: Path) -> None:
    _provide_programs(Path.cwd() / ".bin")
    variables: dict[str, Any] = {"__name__": "__main__"}
    for example in examples_on(page):
        print(f"{page.name}:{example.line}", flush=True)
        if example.file_name:
            Path(example.file_name).write_text(example.code, encoding="utf-8")
        elif example.language == "sh":
            _run_shell(example)
        else:
            if "bpy" in example.code and "bpy" not in sys.modules:
                bpy = variables["bpy"] = headless.start()
                bpy.ops.wm.save_as_mainfile(filepath=str(Path.cwd() / "untitled.blend"))
            exec(compile("\n" * example.line + example.code, page, "exec"), variables)


def _provide_programs(folder: Path) -> None:
    folder.mkdir()
    for name, arguments in _PROGRAMS.items():
        (folder / name).write_text(
            f'#!/bin/sh\nexec {shlex.join([sys.executable, *arguments])} "$@"\n', encoding="utf-8"
        )
        (folder / name).chmod(0o755)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"


def _run_shell(example: Example) -> None:
    makefile = (REPO / "Makefile").read_text(encoding="utf-8")
    for target in re.findall(r"^make ([\w-]+)", example.code, re.MULTILINE):
        if f"\n{target}:" not in makefile:
            raise ToolError(f"The Makefile has no target {target!r}")
    code = _NOT_RUN.sub("", example.code).replace(".venv/bin/", "")
    subprocess.run(["bash", "-euo", "pipefail", "-c", code], stdin=subprocess.DEVNULL, check=True)


if __name__ == "__main__":
    follow(Path(sys.argv[1]))
