"""Finds the layer for a decoded base."""

import math

import numpy as np

from mtc.layered import choices, search, weights
from mtc.layered.needs import assess, mean_over
from mtc.layered.reconstruct import Scene, envelope_tables
from mtc.layered.sheets import LEVEL
from mtc.layered.sources import LATTICE, luma_of, make_sources
from mtc.layered.survey import fit_envelope, take_survey
from mtc.picture import Picture
from mtc.settings import Settings
from mtc.stages.parallel import Crew
from mtc_bitstream.geometry import BLOCK, CELL, count
from mtc_bitstream.layer import tally, write_cells
from mtc_bitstream.layer_header import Layer, LayerHeader


class Texturing:
    """Searches once. Layers of any size can then be drawn from what it found."""

    def __init__(self, picture: Picture, base: np.ndarray, settings: Settings, boldness: float, crew: Crew) -> None:
        original, self.boldness = picture.colour, boldness
        self.original, self.base, self.crew = original, base, Crew(crew.threads)
        original_luma, base_luma = luma_of(original, self.crew), luma_of(base, self.crew)
        self.sources = make_sources(base_luma, self.crew)
        survey = take_survey(original_luma, base, crew.during(0, 0.2))
        patches = survey.patches
        self.knots = (
            fit_envelope(patches.texture_activity, patches.lost),
            fit_envelope(patches.grain_activity, patches.lost_fine),
        )
        self.envelopes = envelope_tables(*self.knots)
        needs = assess(patches, self.envelopes)
        field = search.Field(original_luma, base_luma, survey.lost, survey.activity, self.envelopes[0], *self.sources)
        self.options = []
        tune = search.TUNE
        for side, need, looks in zip(
            (BLOCK, CELL), needs, search.describe_sources(self.sources, self.crew), strict=True
        ):
            grain = 0.5 * mean_over(patches.lost_fine, side // LATTICE) / LEVEL
            wanted = np.array([need.texture, grain, need.upright, need.slanted], np.float32)
            judged = settings.metric != "none"
            job = search.Job(
                side,
                looks,
                wanted,
                tune["finalists"],
                *map(float, (tune["keep"], tune["direction"], tune["weak"], tune["metric"] * judged, tune["strength"])),
            )
            found = search.find_matches(
                settings.metric, field, job, crew.during(*((0.2, 0.6) if side == BLOCK else (0.6, 1)))
            )
            self.options.append(choices.list_options(need, needs[1], found))

        self.scene = Scene(base, self.sources, self.cells(0), self.envelopes)
        self.products = weights.measure(original, self.scene, self.crew)

    def cells(self, generosity: float) -> np.ndarray:
        price = choices.TUNE["price"] * math.exp(-generosity)
        return choices.choose(*self.options, price, [count(side, CELL) for side in self.base.shape[:2]])

    def layer(self, generosity: float) -> tuple[np.ndarray, Layer | None]:
        cells = self.cells(generosity)
        if not any(tally(cells)):
            return cells, None
        header = LayerHeader(*tally(cells), *self.knots, weights.fit_weights(self.products, self.boldness))
        return cells, Layer(header, write_cells(cells))
