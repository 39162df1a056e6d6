"""The codec inside other libraries."""

from mtc.plugins import for_pillow, former_names
from mtc.plugins.import_hook import when_imported
from mtc.settings import PROFILES

NAME = "mtc"


def register() -> None:
    for_pillow.register()
    when_imported("imageio", _register_with_imageio)
    when_imported("mtc.pictures", former_names.add_to_pictures)


def _register_with_imageio() -> None:
    """By name only: the plugin's own module may be the one that is importing imageio."""
    from imageio.config import FileExtension, PluginConfig, extension_list, known_extensions, known_plugins

    known_plugins[NAME] = PluginConfig(NAME, "MtcPlugin", "mtc.plugins.for_imageio")
    extension = FileExtension(extension=PROFILES["classic"], priority=[NAME], name="Matched Texture Coding")
    known_extensions[extension.extension] = [extension]
    extension_list.append(extension)
