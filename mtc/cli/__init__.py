"""The `mtc` command.

Each command is a module of this package with `add_arguments(parser)` and `run(args) -> int`. Its docstring and its
`EXAMPLES`, if any, go into its help. Only the chosen one is imported, and it leaves heavy imports to `run`.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from mtc import MTCError, __version__
from mtc.cli.console import compile_notice, say
from mtc.files import explain, printable

COMMANDS = {
    "encode": "compress a picture, or a folder of them",
    "decode": "turn a compressed file, or a folder of them, back into pictures",
    "info": "describe a compressed file",
    "web": "write pictures at several widths for a site, with their markup and a manifest",
    "compare": "measure codecs against each other, at equal sizes and at equal scores",
    "vote": "write a blind viewing test, for people to compare codecs",
    "metric": "score how alike two pictures are, or each pair of two folders",
    "evaluate": "measure how well metrics agree with people's votes or ratings",
    "retrieve": "find the most similar textures in a folder",
    "hevc": "write an HEVC intra stream whose modes a texture metric chose",
    "warm": "compile every kernel now, as for a container's image",
}
EXAMPLES = """\
  mtc encode photo.jpg photo.avif --target high    the smallest AVIF of high quality
  mtc web photos/ site/ --target high              the same at several widths, with markup
  mtc encode photo.jpg photo.avif --rate 0.3       an AVIF with a layer of matched texture
  mtc encode photo.jpg photo.mtc -q 60             the classic profile
  mtc decode photo.avif photo.png
  mtc compare photo.jpg -o report
  mtc encode --help                                every option of one command
"""
OBJECTS_PER_COLLECTION = 50_000
FAILED, MISUSED, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141  # exit codes; the last two as a shell reports the signals


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(MISUSED, f"{self.prog}: {printable(message)} (see {self.prog} --help)\n")


def build_parser(chosen: str | None) -> Parser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = Parser(
        prog="mtc",
        description="Matched Texture Coding: small photographs that still look real.",
        epilog=f"examples:\n{EXAMPLES}",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"mtc {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=layout)
        if name == chosen:
            module = import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            if hasattr(module, "EXAMPLES"):
                command.epilog = f"examples:\n{module.EXAMPLES}"
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _spare_the_collector() -> None:
    """Numba's imports make many objects and no garbage, yet the collector would walk them again and again."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Bad input ends in one line on standard error."""
    if argv is None:  # the process is ours
        _spare_the_collector()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        parser = build_parser(next((word for word in words if word in COMMANDS), None))
        if not words:
            parser.print_help(sys.stderr)
            return MISUSED
        args = parser.parse_args(words)
        args.words = words  # their order tells what a shell glob may have given
        warnings.filterwarnings("ignore", module=r"PIL\.")  # what matters in a file becomes a note or an error
        with compile_notice(quiet=getattr(args, "quiet", False)):
            code: int = args.run(args)
        if sys.stdout is not None:
            sys.stdout.flush()
        return code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit would fail again
        return PIPE_CLOSED
    except (MTCError, OSError, MemoryError) as error:
        say(explain(error))
        return FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
