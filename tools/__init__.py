"""Developer tools. Run each from the repository's root as ``python -m tools.NAME``."""

from pathlib import Path

REPO = Path(__file__).resolve().parent.parent


class ToolError(Exception):
    """A failure that the developer can mend; the message says how."""
