from itertools import pairwise, product

import numpy as np
import pytest

from tests.methods.panorama.pans import World, steps
from vtcore.methods.panorama import seams
from vtcore.methods.panorama.columns import solve_columns
from vtcore.methods.panorama.composite import seam_corrections
from vtcore.methods.panorama.energy import Energy
from vtcore.methods.panorama.lengths import split_loop
from vtcore.methods.panorama.pulses import even_out
from vtcore.methods.panorama.volume import UNSEEN, Volume
from vtcore.progress import SILENT
from vtcore.vision.expansion import Pairs, best_move
from vtcore.vision.poisson import solve_cyclic


def volume_of(video, lefts=None, window=None, wraps=False):
    lefts = np.zeros(len(video), int) if lefts is None else lefts
    volume = Volume.blank(lefts, window or video.shape[2], video.shape[1:3], wraps)
    volume.backdrop[..., :3] = video.mean(axis=0)
    for frame, picture in enumerate(video):
        volume.windows[frame, ..., :3] = picture[:, volume.columns(frame)]
    return volume


def random_video(seed, shape):
    return np.random.default_rng(seed).integers(0, 256, (*shape, 3), np.uint8)


def paper_energy(video, offsets, wraps=False):
    """Eq. 1 for a region that fills the picture, with the price on stutter, written out plainly."""
    frames, height, width = offsets.shape

    def cost(first, second, y, x):
        return (np.square(video[first, y, x] / 255 - video[second, y, x] / 255).sum() / 3) ** 4

    total = 0.0
    for t, y, x in np.ndindex(offsets.shape):
        here, later = t + offsets[t, y, x], (t + 1) % frames + offsets[(t + 1) % frames, y, x]
        jump = cost(here, later - 1, y, x) + cost(here + 1, later, y, x)
        shortness = frames / np.clip(abs(here + 1 - later), 1, frames)
        total += max(jump, min(jump * shortness**8, 1e-4))
        for v, u in ((y + 1, x), (y, (x + 1) % width if wraps else x + 1)):
            if v < height and u < width:
                there = t + offsets[t, v, u]
                total += cost(here, there, y, x) + cost(here, there, v, u)
    return total


def total(energy, offsets):
    cells, flat, cost = np.flatnonzero(energy.region), offsets.ravel(), 0.0
    for t in range(energy.frames):
        sites = cells + t * energy.region.size
        cost += energy.own(energy.pixels(sites, flat[sites]), cells).sum()
        for links in energy.cuts(offsets, t):
            cost += energy.seam(links, flat[links.first], flat[links.second]).sum()
    return cost


def whole(video, frames, **how):
    return Energy(volume_of(video, **how), np.ones(video.shape[1:3], bool), frames)


@pytest.mark.parametrize("wraps", [False, True])
def test_energy_is_the_papers(wraps):
    video = random_video(0, (12, 3, 4))
    offsets = np.random.default_rng(1).integers(1, 7, (4, 3, 4), np.int32)
    found = total(whole(video, 4, wraps=wraps), offsets)
    assert found == pytest.approx(paper_energy(video, offsets, wraps), rel=1e-4)


def test_columns_match_brute_force():
    video, in_view = random_video(0, (7, 1, 3)), np.ones((7, 3), bool)
    in_view[[0, -1]] = False
    runs = [np.roll(np.arange(3) + start, k) - range(3) for start in range(1, 4) for k in range(3)]
    every = (np.transpose(chosen)[:, None] for chosen in product(runs, repeat=3))
    found = paper_energy(video, solve_columns(whole(video, 3), in_view))
    assert found == pytest.approx(min(paper_energy(video, each) for each in every), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_expansion_over_the_whole_volume_matches_brute_force(seed):
    video, offsets = random_video(seed, (10, 1, 3)), np.full((3, 1, 3), 4, np.int32)
    every = (np.reshape(each, offsets.shape) for each in product((4, 1), repeat=offsets.size))
    best = min(paper_energy(video, each) for each in every)
    seams.expand(whole(video, 3), offsets, 1, np.arange(offsets.size), np.full(offsets.size, -1))
    assert paper_energy(video, offsets) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("wraps", [False, True])
def test_no_expansion_raises_the_energy(wraps):
    energy = whole(random_video(0, (20, 5, 6)) // 4, 6, wraps=wraps)
    offsets, numbers = np.full((6, 5, 6), 7, np.int32), np.full(180, -1)
    totals = [total(energy, offsets)]
    for label in (1, 8, 13, 5, 6, 2, 11):
        seams.expand(energy, offsets, label, np.flatnonzero(offsets != label), numbers)
        totals.append(total(energy, offsets))
    assert all(after <= before for before, after in pairwise(totals))
    assert totals[-1] < totals[0]


@pytest.mark.parametrize("submodular", [True, False])
def test_a_move_is_exact_if_it_can_be_and_never_raises_the_energy(submodular):
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(7, 1) - np.array(1)

    def energy(switched, own, costs):
        state = np.append(switched, 0).astype(int)  # node -1 keeps its label
        return own[state[:-1], range(6)].sum() + costs[state[first], state[second], range(21)].sum()

    for _ in range(20):
        own, costs = rng.random((2, 6)), rng.random((2, 2, 21)) ** 8
        costs[0, 1] += submodular * np.maximum(costs[0, 0] + costs[1, 1] - costs[1, 0], 0)
        found = energy(best_move(*own, Pairs(first, second, costs)), own, costs)
        rivals = product((0, 1), repeat=6) if submodular else [np.zeros(6)]
        assert found <= min(energy(each, own, costs) for each in rivals) + 1e-12


def test_each_stage_lowers_the_seam_energy():
    world, frames = World(width=96), 12
    video = np.array([world.at(frame)[56:88] for frame in range(57)]).clip(0, 255).astype(np.uint8)
    fine = volume_of(video, np.arange(57) // 2 * 2, 40)
    fine.windows[[0, -1], ..., 3] = UNSEEN
    region = np.ones(fine.shape, bool)
    region[:6] = region[:, :16] = region[:, 80:] = False
    fine_energy = Energy(fine, region, frames)
    coarse = Energy(fine.halved(SILENT), region[::2, ::2], frames)
    x = np.arange(48)
    in_view = coarse.volume.at(np.arange(57)[:, None], np.array(0), x)[..., 3] < UNSEEN
    sheared = np.broadcast_to(in_view.argmax(axis=0), (frames, 16, 48)).astype(np.int32)  # Figure 3
    offsets = solve_columns(coarse, in_view)
    totals = [total(coarse, sheared), total(coarse, offsets)]
    seams.loosen(coarse, offsets)
    totals.append(total(coarse, offsets))
    assert all(after < 0.9 * before for before, after in pairwise(totals)), totals
    offsets = seams.enlarged(offsets, coarse.region, region.shape)
    before = total(fine_energy, offsets)
    seams.refine(fine_energy, offsets)
    assert total(fine_energy, offsets) < 0.9 * before
    for axis in range(3):  # not strips: seams cross t, y and x
        assert np.diff(offsets[:, 6:, 16:80], axis=axis).any()


def test_slow_motion_is_not_looped_by_repeating_a_few_frames():
    world, frames = World(width=96), 16
    video = np.uint8([world.at(frame / 4)[64:80, :24] for frame in range(50)])
    volume, in_view = volume_of(video), np.ones((50, 24), bool)
    volume.windows[[0, -1], ..., 3], in_view[[0, -1]] = UNSEEN, False
    _, offsets = seams.solve_seams([volume], np.ones((16, 24), bool), in_view, frames)
    shown = np.sort(offsets + np.arange(frames)[:, None, None], axis=0)
    assert (1 + (np.diff(shown, axis=0) > 0).sum(axis=0)).mean() > 0.8 * frames


@pytest.mark.parametrize("frames", [6, 72, 75, 180])
@pytest.mark.parametrize("longest", [1, 9, 31, 60, 200])
def test_a_loop_is_split_into_jumps_that_fit_and_keep_the_beat(frames, longest):
    jumps = split_loop(frames, longest)
    assert (jumps.sum(), jumps.min() > 0, jumps.max() <= longest) == (frames, True, True)
    assert len(jumps) == 1 or longest == 1 or np.ptp(jumps) > 0
    if longest >= 3 and frames % 3 == 0:
        assert not (split_loop(frames, longest, beat=3) % 3).any()


def test_a_jolt_in_one_band_is_evened_out_and_the_rest_is_untouched():
    world = World(pools=((np.s_[:], 48),))
    calm = np.int16([32 * world.at(frame)[:48, :200] for frame in range(48)])
    jolted = calm.copy()
    jolted[20:, :, :40] = np.roll(calm, -2, axis=0)[20:, :, :40]
    frames = jolted.copy()
    even_out(frames, np.ones((48, 200), np.float32), 400, 24, SILENT)
    before, after = (steps(each)[..., :40].mean(axis=(1, 2)) for each in (jolted, frames))
    assert before.max() > 2.5 * np.median(before)
    assert after.max() < 1.35 * np.median(after)
    assert np.array_equal(frames[:, :, 100:], calm[:, :, 100:])


@pytest.mark.parametrize("wraps", [False, True])
def test_poisson_recovers_a_field_from_its_laplacian(wraps):
    inside = np.ones((23, 41), bool)
    inside[8:12, 5:20] = False
    field = np.random.default_rng(0).normal(size=(7, 23, 41, 2)).cumsum(axis=2) * inside[..., None]
    padded = np.pad(field, ((0, 0), (1, 1), (0, 0), (0, 0)), "edge")
    padded = np.pad(padded, ((0, 0), (0, 0), (1, 1), (0, 0)), "wrap" if wraps else "edge")
    around = padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1] + padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:]
    in_time = 2 * field - np.roll(field, 1, 0) - np.roll(field, -1, 0)
    divergence = np.ascontiguousarray((4 * field - around + 3 * in_time)[:, inside])
    found = solve_cyclic(inside, divergence, wraps=wraps, time_weight=3, tolerance=1e-5)
    assert np.abs(found - field[:, inside]).max() < 0.02


def test_gradient_domain_removes_steps_in_space_at_the_wrap_and_at_the_rim():
    video = np.broadcast_to(
        np.arange(60, 180, 3, dtype=np.uint8)[:, None, None, None], (40, 24, 64, 3)
    )
    region = np.zeros((24, 64), bool)
    region[:, 4:60] = True
    energy, offsets = Energy(volume_of(video), region, 10), np.full((10, 24, 64), 5, np.int32)
    offsets[..., 32:] = 25
    copied = video[np.arange(10)[:, None, None] + offsets, 0, 0, 0].astype(float)
    shown = np.full(copied.shape, float(energy.volume.backdrop[0, 0, 0]))
    shown[:, region] = copied[:, region] + 255 * seam_corrections(energy, offsets, 25)[..., 0]
    middle = shown[1:-1]  # the frames at the wrap are also mixed with their neighbours
    assert np.abs(np.diff(middle, axis=2)).max() < 8  # from 60 at the seam
    assert np.abs(middle[0] - middle[-1]).max() < 4  # from 21
