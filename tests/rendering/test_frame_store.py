"""Frames that play again come from the store, and are the same frames."""

import sys
from contextlib import closing

import numpy as np
import pytest

from tests import made
from vtcore.media.footage import Footage, FrameReader
from vtcore.media.pixels import rgb_layout
from vtcore.media.probe import probe
from vtcore.planning.order import FrameOrder, Join
from vtcore.rendering.frame_store import FrameStore, Replaying

LAYOUT = rgb_layout(64, 64)


def flat(level):
    return (np.full((64, 64, 3), level, np.uint8),)


def test_a_plan_knows_the_frames_that_it_shows_twice():
    plan = FrameOrder(0, 40, (Join(20, 19, 12, "fade", 2),))
    assert plan.repeated_frames() == set(range(10, 22))


@pytest.mark.parametrize("room", [0, 5, 40])
def test_a_jump_back_shows_the_same_frames_whatever_fits(tmp_path, room):
    footage = Footage.of([probe(made.write(tmp_path / "in.mkv", made.ripples(40)))])
    store = FrameStore(footage.layout, room * footage.layout.samples)
    order = [*range(20), *range(10, 30), *range(5, 40)]
    with FrameReader(footage) as reader:
        truth = [reader.read(number) for number in range(40)]
    with FrameReader(footage) as reader, closing(store):
        source = Replaying(reader, store, range(5, 30))
        for number in order:
            assert all(map(np.array_equal, source.read(number), truth[number])), number


def test_a_jump_back_opens_the_file_no_second_time(tmp_path):
    path = made.write(tmp_path / "in.mkv", made.ripples(20))
    footage = Footage.of([probe(path)])
    with FrameReader(footage) as reader, closing(FrameStore(footage.layout, 1 << 24)) as store:
        source = Replaying(reader, store, range(20))
        first = [source.read(number) for number in range(20)]
        path.rename(tmp_path / "gone.mkv")
        assert all(map(np.array_equal, source.read(3), first[3]))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_on_a_full_disk_frames_are_made_again():
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3 * LAYOUT.samples, limits[1]))
    try:
        with closing(FrameStore(LAYOUT, 1 << 24)) as store:
            passes = [list(store.fetch("join", 6, lambda: map(flat, range(6)))) for _ in range(2)]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [[plane.mean() for (plane,) in each] for each in passes] == [[0, 1, 2, 3, 4, 5]] * 2
