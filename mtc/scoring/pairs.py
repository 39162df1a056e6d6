"""Which picture of one folder goes with which of another."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mtc.batch.plan import find_inputs


class Pair(NamedTuple):
    name: str  # the first's path within its folder
    a: Path
    b: Path


class Pairing(NamedTuple):
    pairs: list[Pair]
    unpaired: list[Path]
    problems: list[str]  # what could not be looked at


def _whole(name: Path) -> str:
    return unicodedata.normalize("NFC", name.as_posix()).casefold()


def _stem(name: Path) -> str:
    return _whole(name.with_suffix(""))


# How a name in the first folder and one in the second are compared, strictest first. The middle rules are for
# a.png beside a.png.avif, which is how a folder's conversion names the files that share a stem.
RULES: tuple[tuple[Callable[[Path], str], Callable[[Path], str]], ...] = (
    (str, str),
    (_whole, _whole),
    (_whole, _stem),
    (_stem, _whole),
    (_stem, _stem),
)


def pair_folders(a: Path, b: Path) -> Pairing:
    """Pair pictures by their path within each folder. A name that fits two files pairs with neither."""
    found = find_inputs(a, avoid=b), find_inputs(b, avoid=a)
    left = [{path.relative_to(folder) for path in side.files} for folder, side in zip((a, b), found, strict=True)]
    pairs = []
    for keys in RULES:
        groups: dict[str, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
        for side, key in enumerate(keys):
            for name in left[side]:
                groups[key(name)][side].append(name)
        for firsts, seconds in groups.values():
            if len(firsts) == len(seconds) == 1:
                pairs.append(Pair(firsts[0].as_posix(), a / firsts[0], b / seconds[0]))
                left[0].remove(firsts[0])
                left[1].remove(seconds[0])
    unpaired = [folder / name for folder, names in zip((a, b), left, strict=True) for name in sorted(names)]
    return Pairing(sorted(pairs), unpaired, found[0].problems + found[1].problems)
