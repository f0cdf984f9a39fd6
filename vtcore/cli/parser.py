"""The commands and flags, made from the jobs' declared options."""

import argparse
from collections.abc import Callable, Sequence
from inspect import get_annotations
from typing import Any

from .. import __version__
from ..jobs import JOBS, Job
from ..media.formats import FORMATS
from ..options.common import Option
from ..options.kinds import Kind, Many, Switch

_LEADING = ("frames", "seconds")


def parse(argv: Sequence[str] | None) -> dict[str, Any]:
    """Exits with 2 on bad usage. Clips may come before, between or after the flags."""
    parser = build_parser()
    known, rest = parser.parse_known_args(argv)
    if unknown := [word for word in rest if word.startswith("-") or known.command not in JOBS]:
        parser.exit(2, f"vtex: {unknown[0]!r} is unknown; see vtex {known.command} --help\n")
    if rest:
        known.clips += rest
    return vars(known)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vtex", description="Turn a short clip into as much footage as you need."
    )
    parser.add_argument("--version", action="version", version=f"vtex {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a later flag could make one ambiguous, and break a script.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    for job in JOBS.values():
        _add_arguments(command(job.name, job.summary), job)
    cache = command("cache", "Show where the cache is and how large, or empty it.")
    cache.add_argument("--clear", action="store_true", help="Delete everything in it")
    return parser


def _add_arguments(parser: argparse.ArgumentParser, job: Job) -> None:
    parser.usage = f"%(prog)s CLIP{'...' * job.several_clips}{' -o OUT' * job.writes} [options]"
    parser.add_argument(
        "clips", metavar="CLIP", nargs="+", help="A movie, or numbered images, or their folder"
    )
    if job.writes:
        formats = ", ".join(FORMATS)
        parser.add_argument(
            "-o", "--output", metavar="OUT", required=True, help=f"The file to write: {formats}"
        )
    # The length, then the job's own options, then those that more and more jobs share.
    names = [*_LEADING, *(name for cls in job.options.mro() for name in get_annotations(cls))]
    for option in sorted(job.options.declared(), key=lambda option: names.index(option.name)):
        _add_option(parser, option)
    parser.add_argument("--json", action="store_true", help="Print the result as one JSON object")
    parser.add_argument("--quiet", action="store_true", help="Show no progress bar")


def _add_option(parser: argparse.ArgumentParser, option: Option) -> None:
    flag, text = option.name.replace("_", "-"), option.help.replace("%", "%%")
    shared: dict[str, Any] = {"dest": option.name, "default": argparse.SUPPRESS}
    if isinstance(option.kind, Switch) and option.default:
        text = f"Do not {text[0].lower()}{text[1:]}"
        parser.add_argument(f"--no-{flag}", action="store_false", help=text, **shared)
    elif isinstance(option.kind, Switch):
        parser.add_argument(f"--{flag}", action="store_true", help=text, **shared)
    else:
        repeatable = isinstance(option.kind, Many)
        if repeatable:
            text += " (can be repeated)"
        elif option.default is not None:
            text += f" (default: {option.default})"
        parser.add_argument(
            f"--{flag}",
            action="append" if repeatable else "store",
            type=_reader(option.kind),
            metavar=option.kind.metavar,
            help=text,
            **shared,
        )


def _reader(kind: Kind) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            return kind.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"must be {error}, not {text!r}") from None

    return read
