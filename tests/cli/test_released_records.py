"""Journals and records as the releases wrote them stay valid, also once the encoder has a new setting."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from mtc.codec.conversions import Encoding
from mtc.settings import Settings

SEARCH = {"metric": "lri+b", "match": True, "effort": 3, "threads": None, "pointers": True}
FIRST_OPTIONS = {"profile": "layered", "rate": None, "size": None, "quality": 60.0, **SEARCH, "strip": False}
SECOND_OPTIONS = FIRST_OPTIONS | {"chroma": None}  # from the release that brought `mtc web`


@dataclass(frozen=True)
class LaterSettings(Settings):
    novelty: int = 7


@pytest.fixture(params=[Settings, LaterSettings])
def avif(request, monkeypatch, photo):
    """An output that today's encoder would not write."""
    monkeypatch.setattr("mtc.cli.options.Settings", request.param)
    os.mkdir("in"), os.mkdir("out")
    photo.save("in/a.png")
    photo.save("old.avif")
    return Path("old.avif").read_bytes()


def digest(data):
    return hashlib.sha256(data).hexdigest()


@pytest.mark.parametrize("options", [FIRST_OPTIONS, SECOND_OPTIONS])
def test_a_journal_resumes(mtc, avif, options):
    source = os.stat("in/a.png")
    Path("out/a.avif").write_bytes(avif)
    facts = {"read": [source.st_size, source.st_mtime_ns], "wrote": len(avif), "options": options}
    line = {"verb": "encode", "source": "../in/a.png", "output": "a.avif"} | facts
    Path("out/.mtc-journal").write_text("\n" + json.dumps(line))
    words = "encode", "in", "out", "--profile", "layered", "-q", 60
    assert "0 encoded, 1 already done" in mtc(*words).out and Path("out/a.avif").read_bytes() == avif
    assert "1 encoded" in mtc(*words, "--chroma", 444).out


def test_a_sites_record_resumes(mtc, photo, avif):
    name, recipe = f"a-{photo.width}.avif", SECOND_OPTIONS | {"widths": [384, 768, 1536], "keep_location": False}
    Path("out", name).write_bytes(avif)
    key = digest(json.dumps([digest(Path("in/a.png").read_bytes()), "a", recipe], sort_keys=True).encode())
    line = {"digests": {name: digest(avif)}, "key": key, "files": [[name, *photo.size, len(avif)]], "caption": ""}
    Path("out/.mtc-web").write_text("\n" + json.dumps(line))
    assert "0 encoded, 1 already done" in mtc("web", "in", "out", "-q", 60).out
    assert Path("out", name).read_bytes() == avif


def test_a_new_setting_is_recorded_once_it_is_set():
    assert Encoding(LaterSettings(novelty=8)).recipe == Encoding(Settings()).recipe | {"novelty": 8}
