"""The files that flags such as `--map` and `--recon` name. None is written over one that a shell glob put there."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from mtc.files import naming
from mtc.files.globs import Output

if TYPE_CHECKING:
    from mtc.pictures.picture import Picture


def output(args: argparse.Namespace, path: str) -> Output:
    return Output.of_flag(path, args.words, args.force)


def write_picture(args: argparse.Namespace, path: str, picture: Picture) -> tuple[str, ...]:
    """In the format that the extension names. Return notes on what that could not hold."""
    from mtc.pictures.write import format_picture, output_format

    extension = output_format(path)
    with naming(path):
        data, notes = format_picture(picture, extension)
    output(args, path).write(data)
    return notes
