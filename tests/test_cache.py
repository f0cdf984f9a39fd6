import json
import os
import subprocess

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.cache import Cache


def reads_footage(source, **options):
    stages = set()
    vtcore.analyze(source, progress=lambda stage, _: stages.add(stage), **options)
    return "Reading" in stages, "Comparing frames" in stages


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VTEX_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_work_is_redone_only_when_the_file_or_the_options_change(tmp_path, folder):
    source = made.write(tmp_path / "a.mp4", made.pendulum(40, period=10))
    assert reads_footage(source, cache=False) == (True, True)
    assert not folder.exists()
    assert reads_footage(source) == (True, True)
    assert reads_footage(source) == (False, False)
    assert reads_footage(source, metric="l1") == (False, True)
    stamp = source.stat()
    made.write(source, made.pendulum(40, period=13))
    os.utime(source, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert vtcore.analyze(source).loop_lengths[0] % 13 == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:5000] + bytes([data[5000] ^ 1]) + data[5001:],
        lambda data: b"\x80\x04K\x01.",
    ],
)
def test_a_damaged_entry_is_rebuilt(tmp_path, damage):
    cache, values = Cache(tmp_path), np.arange(4000)
    cache.fetch("test", 1, lambda: {"values": values})
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert np.array_equal(cache.fetch("test", 1, lambda: {"values": values})["values"], values)
    assert np.array_equal(cache.fetch("test", 1, dict)["values"], values)


def test_the_least_recently_used_entry_goes_first(tmp_path):
    cache = Cache(tmp_path, max_bytes=25_000)
    for key in (1, 2, 1, 3):
        for entry in tmp_path.iterdir():
            os.utime(entry, (0, entry.stat().st_mtime - 10))
        cache.fetch("test", key, lambda: {"values": np.zeros(10_000, np.uint8)})
    assert cache.size() <= 25_000
    assert [bool(cache.fetch("test", key, dict)) for key in (1, 3, 2)] == [True, True, False]


def test_clearing_spares_files_that_are_not_ours(folder, pendulum):
    vtcore.analyze(pendulum)
    (folder / "holiday.npz").touch()
    assert made.vtex("cache", "--clear").returncode == 0
    assert [path.name for path in folder.iterdir()] == ["holiday.npz"]


@pytest.mark.slow
def test_processes_share_it_and_it_holds_no_pickles(folder, pendulum):
    command = made.command("analyze", pendulum, "--json")
    runs = [
        subprocess.Popen(command, env=made.environment(), stdout=subprocess.PIPE) for _ in range(3)
    ]
    reports = [json.loads(run.communicate()[0]) for run in runs]
    assert reports[0] == reports[1] == reports[2]
    stages = sorted(entry.name.partition("-")[0] for entry in folder.iterdir())
    assert stages == ["analysis", "camera", "joins", "loops", "motion", "thumbnails"]
    for entry in folder.iterdir():
        with np.load(entry, allow_pickle=False) as arrays:
            assert all(array.dtype != object for array in arrays.values())


def test_the_environment_is_read_as_people_set_it(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("VTEX_CACHE_DIR", "~/cache")
    monkeypatch.setenv("VTEX_CACHE_MB", "5 ")  # as `set VTEX_CACHE_MB=5 && vtex` leaves it
    assert Cache.from_environment() == Cache(tmp_path / "cache", 5 << 20)
