"""Build the installable Blender extension."""

import argparse
import importlib.metadata
import json
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from . import REPO, ToolError, exit_on_error, wheels

MANIFEST = "blender_manifest.toml"
PACKAGES = ("vtcore", "vtex_addon")
MAX_ZIP_BYTES = 200_000_000

# Generated, because an __init__.py in the repository's root would make all of it a package.
ENTRY_POINT = '''"""Video Textures: the entry point that Blender loads."""

from .vtex_addon import register, unregister

__all__ = ["register", "unregister"]
'''


def build(
    out_dir: Path = REPO / "dist", *, platform: str | None = None, min_blender: str | None = None
) -> Path:
    """Write one platform's zip into `out_dir`, validate it and return its path.

    `platform` defaults to this machine's, and `min_blender` to the manifest's minimum.
    """
    platform = platform or wheels.native_platform()
    sources = _sources()
    wheel_files = {f"wheels/{wheel.name}": wheel for wheel in wheels.fetch(platform)}
    manifest = _manifest(
        min_blender,
        platforms=[platform],
        wheels=[f"./{name}" for name in wheel_files],
        blender_version_max=wheels.PLATFORMS[platform].dropped_in,
    )
    target = out_dir / "{id}-{version}-{platforms[0]}.zip".format_map(tomllib.loads(manifest))

    out_dir.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out_dir) as scratch:
        partial = Path(scratch) / target.name
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(MANIFEST, manifest)
            archive.writestr("__init__.py", ENTRY_POINT)
            for source in sources:
                archive.write(source, source.relative_to(REPO))
            for name, wheel in wheel_files.items():
                archive.write(wheel, name, zipfile.ZIP_STORED)  # Wheels are compressed already.
        _validate(partial)
        partial.replace(target)
    return target


def link(repository: Path, *, min_blender: str | None = None) -> Path:
    """Lay out the extension in `repository` as links to the working tree, and return its folder.

    It has no wheels, so it loads at once in a Python that has the dependencies already.
    """
    manifest = _manifest(min_blender)
    folder: Path = repository / tomllib.loads(manifest)["id"]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MANIFEST).write_text(manifest, encoding="utf-8")
    (folder / "__init__.py").write_text(ENTRY_POINT, encoding="utf-8")
    for package in PACKAGES:
        (folder / package).unlink(missing_ok=True)
        (folder / package).symlink_to(REPO / package, target_is_directory=True)
    return folder


def _sources() -> list[Path]:
    files = [REPO / "LICENSE"]
    for package in PACKAGES:
        if not (REPO / package / "__init__.py").is_file():
            raise ToolError(f"{package}/__init__.py is missing, so the extension could not load")
        files += [
            path
            for path in sorted((REPO / package).rglob("*"))
            if path.is_file() and path.parent.name != "__pycache__" and path.name[0] != "."
        ]
    return files


def _manifest(min_blender: str | None, **keys: list[str] | str | None) -> str:
    text = (REPO / MANIFEST).read_text(encoding="utf-8")
    if min_blender:
        text = re.sub(r"(?m)^(blender_version_min = ).*", rf'\g<1>"{min_blender}"', text)
    # These JSON values are valid TOML. Top-level keys must come before the first table.
    added = "".join(f"{key} = {json.dumps(each, indent=2)}\n" for key, each in keys.items() if each)
    return text.replace("\n[", f"{added}\n[", 1)


def _validate(archive: Path) -> None:
    if (size := archive.stat().st_size) >= MAX_ZIP_BYTES:
        raise ToolError(f"{archive.name} has {size:,} bytes but must stay under {MAX_ZIP_BYTES:,}")
    validate = [sys.executable, str(_blender_ext()), "validate", str(archive)]
    result = subprocess.run(validate, capture_output=True, text=True, check=False)
    if result.returncode:
        raise ToolError(f"Blender rejects {archive.name}:\n{result.stdout}{result.stderr}")


def _blender_ext() -> Path:
    """Find the script behind `blender --command extension`, which runs without loading bpy."""
    # Ask the installed files: once bpy is imported, its own path points elsewhere.
    for file in importlib.metadata.files("bpy") or ():
        if file.match("bl_pkg/cli/blender_ext.py"):
            return Path(file.locate())
    raise ToolError("This bpy lacks blender_ext.py, which validates the zip; run `make extension`")


@exit_on_error()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--platform", choices=["native", *wheels.PLATFORMS, "all"], default="native"
    )
    parser.add_argument("--min-blender", metavar="X.Y.Z", help="replace the manifest's minimum")
    parser.add_argument("--out-dir", type=Path, default=REPO / "dist")
    parser.add_argument(
        "--link", type=Path, metavar="DIR", help="make no zip; link the working tree into DIR/vtex"
    )
    args = parser.parse_args()
    if args.link:
        link(args.link, min_blender=args.min_blender)
        return
    for name in wheels.PLATFORMS if args.platform == "all" else [args.platform]:
        platform = None if name == "native" else name
        archive = build(args.out_dir, platform=platform, min_blender=args.min_blender)
        print(f"{archive} ({archive.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
