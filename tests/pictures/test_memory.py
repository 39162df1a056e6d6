"""A lack of memory is not damage."""

import subprocess
import sys
import threading
from unittest.mock import Mock

import pytest
from PIL import Image

from mtc import MTCError
from mtc.pictures import parse_picture
from mtc.pictures.webp import stated_size
from mtc_jit.threads import ThreadPool
from tests import ROOT
from tests.helpers.builders import heic, noise, saved

# For each file and each allowance, a child with that little room to grow reads it, and prints how it fared.
PROGRAM = """
import os, resource, sys
import pillow_heif, PIL.Image
from mtc import MTCError
from mtc.base.decoder import decode_base
from mtc.codec.dispatch import memory_checked
from mtc.pictures import parse_picture
from mtc_bitstream.avif import read_avif
from mtc_jit.threads import ThreadPool
PIL.Image.init()
def as_base(data):
    with memory_checked():
        decode_base(read_avif(data), False, ThreadPool(2))
for path, read in [*((path, parse_picture) for path in sys.argv[1:]), (sys.argv[1], as_base)]:
    data = open(path, "rb").read()
    for megabytes in (2, 9, 16):
        if not os.fork():
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20),) * 2)
            try:
                read(data)
            except MTCError as error:
                print(error, flush=True)
            os._exit(0)
        os.wait()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_a_sound_file_that_does_not_fit_is_not_called_damaged(tmp_path):
    image = Image.new("RGB", (2000, 1500), "teal")
    files = saved(image, "AVIF", speed=10), saved(image, "WEBP", method=0), saved(image, "JPEG", progressive=True)
    for number, data in enumerate(files):
        (tmp_path / str(number)).write_bytes(data)
    done = subprocess.run([sys.executable, "-c", PROGRAM, *sorted(tmp_path.iterdir())], cwd=ROOT, capture_output=True)
    lines = done.stdout.decode().splitlines()
    assert len(lines) >= 8 and all(line.startswith("not enough memory") for line in lines), done


def test_a_library_that_names_memory_is_believed(monkeypatch):
    data = heic(noise(64, 64, 3))
    fault = RuntimeError("Memory allocation error: Unspecified: Allocating 18016015 bytes failed")
    monkeypatch.setattr("pillow_heif.HeifImage.load", Mock(side_effect=fault))
    with pytest.raises(MTCError, match="not enough memory"):
        parse_picture(data)


def test_work_goes_on_where_no_thread_can_start(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", Mock(side_effect=RuntimeError("can't start new thread")))
    done = []
    ThreadPool(4).wavefront(lambda row, column: done.append((row, column)), 2, 2)
    assert done == [(0, 0), (0, 1), (1, 0), (1, 1)] and ThreadPool(4).aside(lambda: 7, 1) == 7


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"xmp": b"<x/>"}])
def test_a_webps_size_is_known_before_it_is_opened(options):
    assert stated_size(saved(noise(259, 517, 3), "WEBP", method=0, **options)) == (517, 259)
