"""Read the pinned requirements from pyproject.toml."""

import tomllib

from . import REPO


def requirements(*groups: str) -> list[str]:
    """Return the requirements of the named dependency groups, markers included."""
    project = tomllib.loads((REPO / "pyproject.toml").read_text(encoding="utf-8"))
    return [line for group in groups for line in project["dependency-groups"][group]]
