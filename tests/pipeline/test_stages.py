"""The way through a texture job: options in pairs, frame rates, and the stored Plan."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.api.job import Request
from vtcore.cache import Cache
from vtcore.options.common import Options
from vtcore.pipeline import stored, write
from vtcore.progress import SILENT


@pytest.fixture(scope="module")
def three_swings(tmp_path_factory):
    """Periods 23 over 37 on the left, and 23 on the right. The mask leaves out the 37."""
    folder = tmp_path_factory.mktemp("clips")
    a, b = (made.pendulum(100, period=period, size=(96, 48)) for period in (23, 37))
    clip = np.concatenate([np.concatenate([a, b], axis=1), np.concatenate([a, a], axis=1)], axis=2)
    cv2.imwrite(
        str(folder / "mask.png"), np.uint8([[255, 255], [0, 255]]).repeat(40, 0).repeat(40, 1)
    )
    cv2.imwrite(
        str(folder / "map.png"), np.uint8([[(0, 0, 255), (0, 255, 0)]]).repeat(40, 0).repeat(40, 1)
    )
    return made.write(folder / "swings.mkv", clip)


@pytest.mark.parametrize("option", ["split", "region_map"])
def test_a_mask_counts_within_each_region(three_swings, option):
    given = {option: "left-right" if option == "split" else three_swings.with_name("map.png")}
    result = vtcore.loop(
        three_swings, mask=three_swings.with_name("mask.png"), frames=69, blend="cut", **given
    )
    assert [join["score"] < 0.2 for each in result.regions for join in each["joins"]] == [True] * 2
    assert (
        vtcore.loop(three_swings, frames=69, blend="cut", **given).regions[0]["joins"][0]["score"]
        > 0.5
    )


def test_regions_are_analyzed_once_each(tmp_path, monkeypatch, three_swings):
    monkeypatch.setenv("VTEX_CACHE_DIR", str(tmp_path))
    result = vtcore.random(three_swings, frames=50, regions=True, blend="cut")
    assert len(list(tmp_path.glob("analysis-*"))) == len(result.regions) > 1


@pytest.mark.parametrize(
    ("job", "options", "idle"),
    [
        (vtcore.loop, {"blend": "cut", "blend_frames": 8}, "blend_frames"),
        (vtcore.random, {"frames": 50, "constant_blur": True, "min_run": 9}, "min_run"),
        (
            vtcore.steer,
            {"key": (9, 1), "follow": "activity", "slowest": 0.5, "blend": "cut"},
            "slowest",
        ),
    ],
)
def test_an_option_that_another_overrides_is_named(pendulum, job, options, idle):
    assert any(f"{idle} was not used" in each for each in job(pendulum, **options).warnings)


@pytest.mark.slow
def test_one_scene_is_treated_alike_at_24_and_at_60_fps(tmp_path):
    def in_seconds(rate):
        gains = np.linspace(0.85, 1.05, 4 * rate)[:, None, None, None]
        clip = made.pendulum(4 * rate, period=0.75 * rate, size=(96, 64)) * gains
        source = made.write(tmp_path / f"{rate}.mkv", clip.clip(0, 255), rate=rate)
        loop, report = vtcore.loop(source, blend="fade"), vtcore.analyze(source)
        (join,) = loop.joins
        timed = np.array([loop.frames, join["blend_frames"], report.loop_lengths[0]]) / rate
        return [*timed, join["score"]]

    assert in_seconds(60) == pytest.approx(in_seconds(24), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"blend": "seam", "slowest": 0.8, "blend_frames": 6},
        {"blend": "fade", "split": "left-right", "freeze": 0},
    ],
)
def test_a_stored_plan_renders_the_very_same_frames(tmp_path, options):
    source = made.write(tmp_path / "in.mkv", made.ripples(40, (96, 64)))
    texture = vtcore.extend(source, tmp_path / "a.mkv", frames=71, **options).texture
    request = Request(texture.footage, tmp_path / "b.mkv", Options(), Cache(), SILENT)
    kept = stored.store(texture)
    write(stored.restore(kept, request), request)
    assert np.array_equal(made.read(tmp_path / "a.mkv"), made.read(tmp_path / "b.mkv"))
    for spoilt, words in (
        (replace(kept, version=99), "newer"),
        (replace(kept, text="[]"), "damaged"),
    ):
        with pytest.raises(vtcore.VtexError, match=words):
            stored.restore(spoilt, request)


def test_joins_that_were_measured_once_give_the_same_result_unmeasured(tmp_path, monkeypatch):
    clip = made.write(tmp_path / "in.mkv", made.pendulum(60, period=23.4))
    cold = vtcore.loop(clip, tmp_path / "cold.mkv", blend="seam")
    monkeypatch.delattr("vtcore.joins.score.Scorer.flaws")
    monkeypatch.delattr("vtcore.joins.solids.SolidScorer.flaws")
    warm = vtcore.loop(clip, tmp_path / "warm.mkv", blend="seam")
    assert [join["blend"] for join in cold.joins] == ["seam"]
    assert warm.joins == cold.joins
    assert np.array_equal(made.read(tmp_path / "warm.mkv"), made.read(tmp_path / "cold.mkv"))
