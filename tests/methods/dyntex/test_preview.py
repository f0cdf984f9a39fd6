import numpy as np
import pytest

from tests import made
from tests.methods.dyntex import waves
from vtcore.jobs.dyntex import dyntex
from vtcore.methods.dyntex.edits import Edits


def test_the_preview_shows_what_is_rendered(tmp_path, water_frames):
    clip = made.write(tmp_path / "water.mp4", water_frames)
    edits = Edits(speed=-0.7, intensity=1.5, medium=0.5)
    result = dyntex(clip, tmp_path / "out.mkv", frames=20, seed=4, **edits._asdict())
    preview = result.texture.preview(waves.WIDTH)
    shown = np.array([preview.frame(edits) for _ in range(20)], float)
    chroma_resampling = 3
    assert np.abs(shown - made.read(tmp_path / "out.mkv")).mean() < chroma_resampling


def test_sliders_act_on_the_very_next_frame(wave):
    preview = dyntex(wave, frames=1).texture.preview(48)
    moves = [Edits(), Edits(), Edits(speed=-2), Edits(speed=0, intensity=0.25)]
    frames = np.array([preview.frame(edits) for edits in moves])
    assert frames.shape == (4, 24, 48, 3)
    assert waves.cycles_per_frame(frames) * 20 == pytest.approx([1, -2, 0], abs=0.05)
    assert np.abs(waves.phasors(frames)) == pytest.approx([40, 40, 40, 20], rel=0.05)
