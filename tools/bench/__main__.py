"""python -m tools.bench [SUITE ...]: print a table of ratios. Exits 1 if a limit is missed."""

import argparse
import compileall
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from . import suites
from .harness import ROOT, Bench


def main() -> int:
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(names)}")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of these counts")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(names):
        parser.error(f"there is no suite {unknown.pop()!r}")
    compileall.compile_dir(ROOT / "vtcore", quiet=1)  # as installing does
    print("| Case | Time | Measured | Limit | Peak memory | Memory limit | |\n" + "|---" * 7 + "|")
    missed = False
    with tempfile.TemporaryDirectory(prefix="vtex-bench-") as scratch:
        bench = Bench(Path(scratch), arguments.repeats)
        for name in arguments.suites or names:
            for row in importlib.import_module(f"{suites.__name__}.{name}").rows(bench):
                print(row, flush=True)
                missed |= row.missed
    return int(missed)


sys.exit(main())
