"""What users receive: the samples, the wheel and the extension's manifest."""

import os
import re
import struct
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tools import REPO, build_extension, pins, wheels

MAX_SAMPLES_BYTES = 5_000_000
PROJECT = tomllib.loads((REPO / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def run(*words: str | Path, cwd: Path, **env: str) -> str:
    result = subprocess.run(
        words, cwd=cwd, env=os.environ | env, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=REPO)
    return next(folder.glob("*.whl"))


def test_samples_stay_small() -> None:
    sizes = [path.stat().st_size for path in (REPO / "samples").rglob("*") if path.is_file()]
    assert 0 < sum(sizes) < MAX_SAMPLES_BYTES


def test_wheel_holds_the_whole_core_and_nothing_else(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert {name.split("/")[0] for name in names} == {"vtcore"}
    assert names >= {path.relative_to(REPO).as_posix() for path in REPO.glob("vtcore/**/*.py")}


def test_wheel_gives_the_command_without_bpy(wheel: Path, tmp_path: Path) -> None:
    site = tmp_path / "site"
    install = ["install", "--no-deps", "--no-index", "--no-compile", f"--target={site}"]
    run(sys.executable, "-m", "pip", *install, wheel, cwd=tmp_path)
    # Shadowing bpy is much quicker than filling a new environment that lacks it.
    (site / "bpy.py").write_text("raise ImportError('the core must not need bpy')")

    locate = "import vtcore; print(vtcore.__file__)"
    origin = run(sys.executable, "-c", locate, cwd=tmp_path, PYTHONPATH=str(site))
    assert Path(origin.strip()).is_relative_to(site)
    assert "loop" in run(site / "bin" / "vtex", "--help", cwd=tmp_path, PYTHONPATH=str(site))


def test_extension_and_wheel_have_one_version() -> None:
    manifest = tomllib.loads((REPO / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert manifest["version"] == PROJECT["version"]


def test_extension_bundles_every_dependency_but_numpy() -> None:
    needed = {Requirement(line).name for line in PROJECT["dependencies"]}
    bundled = {Requirement(line).name for line in pins.requirements("bundled")}
    assert bundled == needed - {"numpy"}


@pytest.mark.slow
@pytest.mark.parametrize("platform", wheels.PLATFORMS)
def test_each_zip_is_valid_small_and_has_wheels_for_its_blenders(platform, tmp_path):
    path = build_extension.build(tmp_path, platform=platform)
    assert path.stat().st_size < 200_000_000
    with zipfile.ZipFile(path) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    is_intel_mac = platform == "macos-x64"  # which Blender 5 dropped
    assert manifest.get("blender_version_max") == ("5.0.0" if is_intel_mac else None)
    scipy_tags = [name.split("-")[2] for name in manifest["wheels"] if "scipy" in name]
    assert scipy_tags == (["cp311"] if is_intel_mac else ["cp311", "cp313"])


@pytest.mark.slow
@pytest.mark.parametrize(("platform", "stated"), [("macos-arm64", "12.3"), ("macos-x64", "12.0")])
def test_the_manual_gives_the_macos_that_the_libraries_were_built_for(platform, stated):
    needed = []
    for wheel in wheels.fetch(platform):
        with zipfile.ZipFile(wheel) as archive:
            needed += [
                macos_needed(archive.open(name).read(1 << 16)) for name in archive.namelist()
            ]
    assert "{}.{}".format(*max(needed)) == stated
    assert f"macOS {stated}" in (REPO / "docs" / "batch.md").read_text(encoding="utf-8")


def macos_needed(head):
    """From the start of a Mach-O file. A wheel's name can claim less than its libraries need."""
    version_at = {0x24: 8, 0x32: 12}  # in LC_VERSION_MIN_MACOSX and LC_BUILD_VERSION
    if not head.startswith(b"\xcf\xfa\xed\xfe"):
        return 0, 0
    offset = 32
    while (command := struct.unpack_from("<II", head, offset))[0] not in version_at:
        offset += command[1]
    _, minor, major = struct.unpack_from("<BBH", head, offset + version_at[command[0]])
    return major, minor


@pytest.mark.slow
def test_the_older_opencv_of_the_mac_zips_has_every_name_that_we_use():
    (wheel,) = (each for each in wheels.fetch("macos-x64") if "opencv" in each.name)
    with zipfile.ZipFile(wheel) as archive:
        binary = archive.read("cv2/cv2.abi3.so")
        known = set(re.findall(r"\w+", archive.read("cv2/__init__.pyi").decode()))
    source = "".join(each.read_text(encoding="utf-8") for each in REPO.glob("vtcore/**/*.py"))
    used = set(re.findall(r"\bcv2\.(\w+)", source))
    assert "resize" in used
    assert not [name for name in used - known if name.encode() not in binary]
