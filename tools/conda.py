"""Fetch a Python from conda-forge, for this machine or for Wine, and print where it is.

It runs in any Python from 3.10 that has pip, and needs no conda.
"""

import asyncio
import re
import sys
from pathlib import Path

from . import REPO, ToolError, downloads, exit_on_error


def install_python(folder: Path, version: str, subdir: str | None = None) -> None:
    """`subdir` is conda's name for a platform, such as win-64. The default is this machine's."""
    # Not through `pins`, as Python 3.10 cannot read TOML.
    pin = re.findall(r"py-rattler==[\d.]+", (REPO / "pyproject.toml").read_text(encoding="utf-8"))
    site = downloads.kept("rattler", pin, lambda to: downloads.pip("install", "-t", to, *pin))
    sys.path.append(str(site))
    import rattler

    async def install() -> None:
        platform = rattler.Subdir(subdir) if subdir else rattler.Subdir.current()
        records = await rattler.solve(
            ["conda-forge"],
            [f"python={version}"],
            platforms=[platform, "noarch"],
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(records, folder, platform=platform, show_progress=False)

    try:
        asyncio.run(install())
    except Exception as error:  # noqa: BLE001 (rattler's errors have no common base)
        raise ToolError(f"Could not fetch Python {version} from conda-forge: {error}") from None


@exit_on_error()
def main(version: str) -> None:
    folder = downloads.kept("python", version, lambda to: install_python(to, version))
    print(folder / "bin" / "python")


if __name__ == "__main__":
    main(sys.argv[1])
