"""A picture to a plain file."""

from dataclasses import replace

from mtc.layered import encoder as layered
from mtc.picture import Encoded, Picture
from mtc.settings import Settings
from mtc.stages.parallel import Crew


def encode(picture: Picture, settings: Settings, crew: Crew) -> Encoded:
    return layered.encode(picture, replace(settings, match=False), crew)
