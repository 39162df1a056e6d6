"""Servers fork while their threads work. Each case runs in a process of its own, whose child must end by itself."""

import os
import subprocess
import sys

import pytest

from tests import ROOT

PROGRAM = """
import io, os, signal, sys, threading, time, types
import mtc
inside = threading.Event()
def linger():
    inside.set()
    time.sleep(0.3)
{setup}
threading.Thread(target=work).start()
inside.wait()
if not os.fork():
    signal.alarm(20)
    {child}
    os._exit(0)
sys.exit(os.wait()[1] != 0)
"""
SETTING = """
from PIL import Image
from mtc.pictures.pillow import setting
file, usual = io.BytesIO(), Image.MAX_IMAGE_PIXELS
Image.new("RGB", (8, 8)).save(file, "AVIF")
def work():
    with setting(Image, "MAX_IMAGE_PIXELS", 1):
        linger()
"""
IMPORT = """
def find_spec(name, *_):
    if name == "mtc.codec" and not inside.is_set():
        linger()
sys.meta_path.insert(0, types.SimpleNamespace(find_spec=find_spec))
def work():
    import mtc.codec
"""
KERNEL = """
import mtc_jit
mtc_jit.before_compiling.append(linger)
kernel = mtc_jit.kernel(lambda x: x + 1)
def work():
    kernel(1)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    ("setup", "child"),
    [
        (SETTING, "assert Image.MAX_IMAGE_PIXELS == usual and mtc.decode(file.getvalue()).shape == (8, 8, 3)"),
        (IMPORT, "import mtc.codec"),
        (KERNEL, "assert kernel(1.5) == 2.5"),
    ],
    ids=["setting", "import", "kernel"],
)
def test_a_child_does_not_wait_for_a_thread_that_it_lacks(setup, child):
    subprocess.run([sys.executable, "-c", PROGRAM.format(setup=setup, child=child)], cwd=ROOT, check=True, timeout=120)
