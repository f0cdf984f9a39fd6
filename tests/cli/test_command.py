"""The command line and the Python functions, as a newcomer meets them."""

import pickle

import vtcore
from tests import made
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


def test_help_and_names_print_on_a_console_that_lacks_their_characters(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    monkeypatch.setenv("VTEX_CACHE_DIR", str(tmp_path / "雪"))
    assert "--view" in made.vtex("view3d", "--help").stdout
    assert "\\u96ea" in made.vtex("cache").stdout


def test_a_rate_given_for_a_movie_is_not_ignored_in_silence(pendulum):
    assert not vtcore.analyze(pendulum, fps=24).warnings
    assert "keeps the clip's 24 fps" in vtcore.analyze(pendulum, fps=30).warnings[0]
