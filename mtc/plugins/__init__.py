"""The codec inside other libraries."""

from importlib import import_module

from mtc.plugins import for_pillow
from mtc.plugins.import_hook import when_imported


def register() -> None:
    for_pillow.register()
    when_imported("imageio", lambda: import_module("mtc.plugins.for_imageio").register())
