"""Developer tools. Run each from the repository's root as ``python -m tools.NAME``."""

import contextlib
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

REPO = Path(__file__).resolve().parent.parent


class ToolError(Exception):
    """A failure that the developer can mend; the message says how."""


def run(*words: str | Path, env: Mapping[str, str] | None = None) -> None:
    """Run a command, which prints for itself, and raise ToolError if it fails."""
    line = [str(word) for word in words]
    if subprocess.run(line, env=env, check=False).returncode:
        raise ToolError(f"`{shlex.join(line)}` failed; its reason is above")


@contextlib.contextmanager
def exit_on_error() -> Iterator[None]:
    """For a tool's `main`: a ToolError ends the program with its message and no traceback."""
    try:
        yield
    except ToolError as error:
        sys.exit(str(error))
