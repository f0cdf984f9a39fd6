"""What a job hands back."""

from dataclasses import dataclass, field, fields
from typing import Any


def internal(default: Any = None) -> Any:
    """A field for the front ends' own use: not public, and not in the JSON."""
    return field(default=default, repr=False, compare=False, metadata={"internal": True})


@dataclass(frozen=True, kw_only=True)
class Result:
    """Each field is also a key of the command's JSON. Jobs add fields of their own."""

    frames: int
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        public = (each.name for each in fields(self) if not each.metadata.get("internal"))
        return {name: getattr(self, name) for name in public}

    def __getstate__(self) -> dict[str, Any]:
        """Only what is public crosses to another process."""
        return self.as_dict()

    def summary(self) -> str:
        """A few plain words on what was made."""
        return f"{self.frames} frames"
