"""The command line and the Python functions, as a newcomer meets them."""

import pickle

import vtcore
from vtcore.cli import main
from vtcore.cli.parser import parse


def test_clips_may_stand_among_the_flags():
    arguments = parse(["loop", "a.mp4", "-o", "out.mp4", "b.mp4", "--json", "c.mp4"])
    assert arguments["clips"] == ["a.mp4", "b.mp4", "c.mp4"]


def test_a_series_is_reported_by_the_names_that_it_got(tmp_path, pendulum, capsys):
    arguments = ["loop", pendulum, "-o", tmp_path / "a.png", "--frames=24", "--blend=cut"]
    assert main(list(map(str, arguments))) == 0
    assert f"{tmp_path / 'a_0000.png'} to a_0023.png" in capsys.readouterr().out


def test_a_job_and_its_result_can_cross_to_a_process_pool(pendulum):
    for each in (vtcore.loop, vtcore.dyntex, vtcore.loop(pendulum, blend="cut")):
        assert pickle.loads(pickle.dumps(each)) == each
