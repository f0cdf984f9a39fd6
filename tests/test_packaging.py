"""What users receive: the samples, the wheel and the extension's manifest."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tools import REPO, pins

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
