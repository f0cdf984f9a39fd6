import argparse
import sys
import tempfile
from pathlib import Path

from .. import ToolError
from . import __doc__ as summary
from .desk import SAMPLES, follow_in, shrink_samples
from .pages import PAGES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.manual", description=summary)
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES)
    parser.add_argument("--full", action="store_true", help="use the samples at their own size")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        samples = SAMPLES if args.full else shrink_samples(Path(scratch) / "samples")
        for page in args.pages:
            follow_in(Path(tempfile.mkdtemp(dir=scratch)), page, samples)


try:
    main()
except ToolError as error:
    sys.exit(str(error))
