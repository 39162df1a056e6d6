"""The key of a test that `mtc vote` wrote, and the files that its viewers saved."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mtc.files import PathLike, is_stream, naming
from mtc.files.spreadsheets import decode_text
from mtc_bitstream.errors import MTCError

KEY_FORMAT, ANSWERS_FORMAT, VERSION = "viewing-test-key", "viewing-test-answers", 1
START = re.compile(r'\{\s*"format"\s*:\s*"viewing-test-')
KEY_ENDING = "-key.json"
CLOSER, ORIGINAL = "closer", "original"
MODES = (CLOSER, ORIGINAL)
TEST_KIND, CHECK_KIND = "test", "check"  # of a trial in the key
IS_CHECK = {TEST_KIND: False, CHECK_KIND: True}
CHECKS_A_SLIP = 8  # a viewer may miss one check in so many


class Choice(NamedTuple):
    viewer: str
    picture: str
    rate: str
    codecs: tuple[str, str]  # the chosen one, and the other
    files: tuple[str, str]  # the same
    reference: str | None


class Poll(NamedTuple):
    mode: str
    choices: list[Choice]  # of the viewers who passed the checks
    counted: list[str]  # their files
    rejected: dict[str, str]  # the other files, each with the cause


def parse_document(data: bytes) -> dict[str, Any] | None:
    """A key or a viewer's answers, which may have been pasted amid other text. None for a file of another kind."""
    text = decode_text(data).replace("\N{NO-BREAK SPACE}", " ").strip()
    if not text:
        raise MTCError("the file is empty")
    starts = [found.start() for found in START.finditer(text)]
    if not starts and not text.startswith("{"):
        return None
    if len(starts) > 1:
        raise MTCError("holds several viewers' answers; save each in a file of its own")
    try:
        document, _ = json.JSONDecoder().raw_decode(text, 0 if text.startswith("{") else starts[0])
    except (ValueError, RecursionError) as error:
        raise MTCError(f"this JSON is damaged or cut short: {error}") from error
    if document.get("format") not in (KEY_FORMAT, ANSWERS_FORMAT):
        raise MTCError("neither the key of mtc vote nor a viewer's answers")
    if document.get("version") not in (VERSION, str(VERSION)):
        raise MTCError(f"version {document.get('version')} of a viewing test needs a newer mtc")
    return dict(document)


def read_poll(documents: Sequence[tuple[PathLike, dict[str, Any]]]) -> Poll:
    """From viewers' answers and their key. A key that is not among them is looked for nearby."""
    keys = [each for each in documents if each[1]["format"] == KEY_FORMAT]
    ballots = [each for each in documents if each[1]["format"] == ANSWERS_FORMAT]
    if not ballots:
        raise MTCError(f"{keys[0][0]}: this is the key; give the viewers' answers too")
    fitting = [each for each in keys if each[1].get("test") == ballots[0][1].get("test")]
    key_path, key = (fitting or keys)[0] if keys else _near(*ballots[0])
    with _whole(key_path):
        folder = os.path.join("" if is_stream(key_path) else os.path.dirname(key_path), key["pictures"])
        trials = {
            each["file"]: (number, side)
            for number, t in enumerate(key["trials"])
            for side, each in enumerate(t["pair"])
        }
        checks = {number for number, trial in enumerate(key["trials"]) if IS_CHECK[trial["kind"]]}
        poll = Poll(MODES[MODES.index(key["mode"])], [], [], {})
    seen: dict[str, PathLike] = {}
    for path, ballot in ballots:
        with _whole(path):
            if ballot["test"] != key.get("test"):
                raise MTCError(f"answers another test than that of {os.fspath(key_path)}")
            viewer, sides = str(ballot["viewer"]), dict(trials[answer["chosen"]] for answer in ballot["answers"])
        missed = sum(sides.get(number) != 0 for number in checks)  # the original is a check's first picture
        if viewer in seen:
            if seen[viewer] != path:
                poll.rejected[os.fspath(path)] = f"the same viewer as {os.fspath(seen[viewer])}"
        elif missed > len(checks) // CHECKS_A_SLIP:
            poll.rejected[os.fspath(path)] = f"missed {missed} of {len(checks)} checks"
        else:
            poll.counted.append(os.fspath(path))
            with _whole(key_path):
                tests = sorted(sides.keys() - checks)
                poll.choices.extend(_choice(viewer, key["trials"][number], sides[number], folder) for number in tests)
        seen.setdefault(viewer, path)
    if not poll.choices:
        causes = "; ".join(f"{path}: {cause}" for path, cause in poll.rejected.items())
        raise MTCError(f"no viewer's votes can be counted: {causes or 'there are none'}")
    return poll


def _choice(viewer: str, trial: dict[str, Any], side: int, folder: str) -> Choice:
    chosen, other = trial["pair"][side], trial["pair"][1 - side]
    files = os.path.join(folder, chosen["file"]), os.path.join(folder, other["file"])
    reference = trial["reference"] and os.path.join(folder, trial["reference"])
    return Choice(viewer, trial["picture"], trial["rate"], (chosen["codec"], other["codec"]), files, reference)


def _near(path: PathLike, ballot: dict[str, Any]) -> tuple[PathLike, dict[str, Any]]:
    """The key of these answers: in the working folder, beside them, or one folder up."""
    for folder in (Path(), Path(path).parent, Path(path).absolute().parent.parent):
        for found in sorted(folder.glob(f"*{KEY_ENDING}")):
            with suppress(OSError, MTCError):
                key = parse_document(found.read_bytes())
                if key and key["format"] == KEY_FORMAT and key.get("test") == ballot.get("test"):
                    return found, key
    raise MTCError(f"{os.fspath(path)}: give its test's key too, which mtc vote wrote as FOLDER{KEY_ENDING}")


@contextmanager
def _whole(path: PathLike) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except MTCError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise MTCError(f"it has been edited or damaged, at {error}") from error
