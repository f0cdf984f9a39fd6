"""What kind of camera shot a clip, and what follows from that."""

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.vision.camera_motion import track_camera

SCENE = made.texture(520, 120)


def shaken(frames):
    return [made.view(SCENE, 9 + 3 * np.sin(t / 4), 9 + 2 * np.sin(t / 6.1)) for t in range(frames)]


def passing(frames):
    """Near things pass far ones."""
    bands = [
        made.pan(frames, speed, seed)[:, 32 * seed :][:, :32]
        for seed, speed in enumerate((0.4, 1.5, 0.9))
    ]
    return np.concatenate(bands, axis=1)


def swaying(frames):
    """Someone before a plain wall, who bends and does not move as one piece."""
    person = np.full((96, 160, 3), 128, np.uint8)
    person[:, 50:110] = SCENE[:96, :60]
    ys, xs = np.indices((96, 160), np.float32)
    bend = 1 + 0.3 * np.sin(ys / 9)
    shifts = (np.float32(7 * np.sin(t / 9)) * bend for t in range(frames))
    return [
        cv2.remap(person, xs + each, ys, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        for each in shifts
    ]


def zooming(frames):
    motions = (cv2.getRotationMatrix2D((80, 48), 0, 1.006**t) for t in range(frames))
    return [cv2.warpAffine(SCENE, each, (160, 96)) for each in motions]


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda frames: made.pendulum(frames, period=24), "fixed"),
        (lambda frames: made.ripples(frames, memory=0.7), "fixed"),
        (swaying, "fixed"),
        (shaken, "handheld"),
        (lambda frames: made.pan(frames, 0.4), "turning"),
        (lambda frames: made.pan(frames, 4), "turning"),
        (zooming, "turning"),
        (passing, "travelling"),
    ],
)
def test_the_kind_of_camera_is_told(make, kind):
    assert track_camera(np.ascontiguousarray(np.array(make(72))[..., 1]), 24)[0] == kind


@pytest.mark.slow
def test_a_pan_is_not_graded_good_nor_stabilized_in_silence(tmp_path):
    clip = made.write(tmp_path / "pan.mp4", made.pan(60, 2.5))
    report = vtcore.analyze(clip)
    assert (report.camera, report.grade) == ("turning", "visible")
    assert 15 <= report.extends["unseen"] < report.extends["slight"] < 80
    assert f"extend by {report.extends['unseen']} frames" in report.verdict
    looped = vtcore.loop(clip, stabilize=True, blend="seam", blend_frames=8)
    assert "too far to be locked off" in looped.warnings[0]
    assert "will be visible" in looped.warnings[1]
