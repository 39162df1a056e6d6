"""What an AVIF says of its size and its profile must be true, on every way in and out."""

import io
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.cli import main
from mtc.pictures import format_picture, parse_picture
from mtc.pictures.picture import Picture
from mtc_bitstream.av1 import read_units
from mtc_bitstream.avif import Item, Property, brands_of, read_avif
from tests.helpers.builders import heic, noise, saved, with_properties


def flat(width, height, mode="RGB", **options):
    return saved(Image.new(mode, (width, height), (90,) * len(mode)), "AVIF", speed=10, **options)


def ispe(width, height):
    return b"ispe", struct.pack(">4xII", width, height)


def with_data(file, other, part="picture"):
    """One item holds the AV1 data of another file's."""
    avif = read_avif(file)
    number = next(number for number, item in avif.items.items() if item is getattr(avif, part))
    item = replace(avif.items[number], data=getattr(read_avif(other), part).data)
    return replace(avif, items=avif.items | {number: item}).to_bytes()


def grid(cells, whole=(128, 64), stated=None):
    """One row."""
    avif, numbers = read_avif(cells[0]), range(2, 2 + len(cells))
    layout = struct.pack(">3xB2H", len(cells) - 1, *whole)
    items = {1: Item(b"grid", layout, (Property(*ispe(*(stated or whole))),), {b"dimg": tuple(numbers)})}
    items |= {number: read_avif(cell).picture for number, cell in zip(numbers, cells, strict=True)}
    return replace(avif, items=items, primary=1).to_bytes()


def film(width, height):
    return flat(width, height, save_all=True, append_images=[Image.new("RGB", (width, height))])


def restated(data, old, new, *, sample_entry):
    """A film whose track's header, and perhaps its sample entry, give another size."""
    data = data.replace(struct.pack(">HxxHxx", *old), struct.pack(">HxxHxx", *new), 1)
    at = data.index(b"av01", data.index(b"stsd")) + 28
    return data[:at] + struct.pack(">2H", *(new if sample_entry else old)) + data[at + 4 :]


def second_frame(file, other):
    avif = read_avif(file)
    return avif.with_picture(avif.picture.data + read_avif(other).picture.data).to_bytes()


SMALL, LARGE = flat(64, 64), flat(640, 640)
FILM = film(96, 80)
LIARS = {
    "larger": with_data(SMALL, LARGE),
    "smaller": with_properties(SMALL, ispe(9000, 9000)),
    "alpha": with_data(flat(64, 64, "RGBA"), flat(640, 640, "RGBA"), "alpha"),
    "cell": grid([SMALL, with_data(SMALL, LARGE)]),
    "stretched cells": grid([with_properties(SMALL, ispe(4000, 4000))] * 2, (8000, 4000)),
    "grid": grid([SMALL, SMALL], stated=(64, 32)),
    "long header": with_data(SMALL, FILM),
    "second frame": second_frame(SMALL, LARGE),
    "track": restated(FILM, (96, 80), (9000, 9000), sample_entry=False),
    "track's frame": restated(FILM, (96, 80), (16, 16), sample_entry=True),
}


@pytest.mark.parametrize("name", LIARS)
def test_a_false_size_is_refused_on_every_way_in(name, tmp_path, monkeypatch, capsys):
    data = LIARS[name]
    for call in (mtc.decode, mtc.info, lambda data: mtc.encode(Image.open(io.BytesIO(data)))):
        with pytest.raises(mtc.MTCError, match="another size"):
            call(data)
    monkeypatch.chdir(tmp_path)
    Path("a.avif").write_bytes(data)
    for line in ("encode a.avif b.mtc", "metric a.avif a.avif --metric psnr", "web a.avif site"):
        assert main(line.split()) == 1 and "a.avif: the file is damaged: its" in capsys.readouterr().err


def test_true_sizes_pass():
    assert mtc.decode(grid([SMALL, SMALL], (100, 64)), max_pixels=6400).shape == (64, 100, 3)
    assert mtc.decode(FILM).shape == (80, 96, 3)
    assert mtc.decode(with_data(flat(96, 80), FILM)).shape == (80, 96, 3)
    avif = read_avif(with_data(flat(96, 80), FILM))
    twice = avif.with_picture(avif.picture.data + list(read_units(avif.picture.data))[-1].to_bytes()).to_bytes()
    assert mtc.info(twice)["width"] == 96


def test_a_vast_cell_cannot_hide_behind_a_small_grid():
    with pytest.raises(mtc.MTCError, match="409,600 pixels, far over the limit of 10,000"):
        mtc.decode(grid([LARGE], (64, 64)), max_pixels=10_000)


@pytest.mark.parametrize("stated", [(32, 32), (4000, 4000)])
def test_a_heic_with_a_false_size_is_refused(stated):
    with pytest.raises(mtc.MTCError, match="HEIC file is damaged"):
        parse_picture(with_properties(heic(noise(256, 256, 3)), ispe(*stated)))


@pytest.mark.parametrize(
    ("size", "chroma", "claimed"),
    [  # AV1's Annex A: level 5.1 ends at 8192 across and 4352 down, and 6.0 at twice those
        ((8192, 16), "4:2:0", {b"MA1B"}),
        ((8200, 16), "4:2:0", set()),
        ((16, 4360), "4:2:0", set()),
        ((4096, 2184), "4:2:0", set()),  # and at 8,912,896 pixels
        ((8200, 16), "4:4:4", {b"MA1A"}),
        ((16, 8712), "4:4:4", set()),
    ],
)
def test_a_profile_is_claimed_only_within_its_level(size, chroma, claimed):
    written = read_avif(flat(*size, subsampling=chroma)).to_bytes()
    assert set(brands_of(written)) == {b"avif", b"mif1", b"miaf"} | claimed


def test_no_writer_claims_a_profile_beyond_its_level():
    pixels = np.zeros((8712, 16, 3), np.uint8)
    encoded = mtc.encode(pixels, profile="plain", chroma="420", match=False, effort=1)
    assert not {b"MA1A", b"MA1B"} & {*brands_of(encoded), *brands_of(format_picture(Picture(pixels), ".avif")[0])}
