"""Every example in the README and the manual runs. `make manual` runs them at full size."""

import shutil

import pytest

from tools import ToolError
from tools.manual.desk import follow_in, shrink_samples
from tools.manual.pages import PAGES, examples_on


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return shrink_samples(tmp_path_factory.mktemp("manual") / "samples")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name != "README.md")) for page in PAGES],
    ids=lambda page: page.name,
)
def test_a_reader_can_follow_the_page(tmp_path, samples, page):
    examples = examples_on(page)
    if any("\nparallel " in each.code for each in examples) and not shutil.which("parallel"):
        pytest.skip("install GNU parallel")
    if examples:
        follow_in(tmp_path, page, samples)


@pytest.mark.parametrize(
    "text", ["```sh\nvtex loop\ntrue\n```", "```\nvtex cache\n```", "Try\n\n    vtex cache"]
)
def test_a_failing_or_unmarked_example_is_caught(tmp_path, samples, text):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(ToolError):
        follow_in(tmp_path, tmp_path / "page.md", samples)
