"""A layered file survives an edit of its metadata, and nothing else."""

import io
import shutil
import struct
import subprocess
import warnings
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.codec import decode_picture
from mtc_bitstream import boxes
from mtc_bitstream.avif import Box, read_avif
from tests import FROZEN_FILES
from tests.helpers.builders import exif_block, p3_profile, with_properties
from tests.helpers.samples import sample

VERSION_1 = (FROZEN_FILES / "colour.avif").read_bytes()


@pytest.fixture(scope="module")
def data():
    grass = np.atleast_3d(sample("grass"))[:64, :96, 0]
    image = Image.fromarray(np.dstack([grass, grass, grass // 2, grass | 128]))
    image.info["icc_profile"] = p3_profile(2.2)
    data = mtc.encode(image, profile="layered", quality=20)
    assert boxes.parse(data).layer
    return data


@pytest.mark.skipif(not shutil.which("exiftool"), reason="needs ExifTool")
def test_exiftool_leaves_the_texture_whole(data, tmp_path):
    path = tmp_path / "a.avif"
    path.write_bytes(data)
    for edit, kept in ((["-Copyright=CC0", "-xmp:Rating=5"], True), (["-exif:all=", "-xmp:all="], False)):
        subprocess.run(["exiftool", "-q", "-overwrite_original", *edit, path], check=True)
        picture = decode_picture(path.read_bytes())
        assert (
            np.array_equal(picture.pixels, mtc.decode(data, srgb=False)) and (b"CC0" in (picture.exif or b"")) == kept
        )


def test_boxes_may_move_and_an_edited_orientation_turns_nothing(data):
    avif = read_avif(data).with_metadata(exif_block(6)[6:], b"<x/>")
    edited = replace(avif, trailing=(*avif.trailing, Box(b"free", bytes(9)))).to_bytes()
    picture = decode_picture(edited)
    assert np.array_equal(picture.pixels, mtc.decode(data, srgb=False)) and picture.exif == exif_block(1)[6:]
    with Image.open(io.BytesIO(edited), formats=["MTC-LAYERED"]) as image:
        assert image.getexif()[0x010F] == "Maker" and image.tile
        assert (image.info["xmp"], image.info["icc_profile"]) == (b"<x/>", p3_profile(2.2))


def test_flawed_exif_needs_no_filter_on_warnings(data, monkeypatch):
    edited = read_avif(data).with_metadata(exif_block(1)[6:30], None).to_bytes()
    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        assert decode_picture(edited).exif == exif_block(1)[6:30]


def test_damage_to_what_shapes_the_picture_is_refused(data):
    avif = read_avif(data)
    parts = [item.data for item in avif.items.values()] + [boxes.layer_box(avif).content[17:]]
    parts += [each.kind + each.content for item in avif.items.values() for each in item.properties]
    places = [data.index(part) + at for part in parts for at in (len(part) // 2, len(part) - 1)]
    added = (b"irot", b"\1"), (b"imir", b"\0"), (b"clap", struct.pack(">8I", 8, 1, 8, 1, 0, 1, 0, 1))
    changed = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :] for at in places]
    for each in changed + [with_properties(data, each) for each in added]:
        with pytest.raises(mtc.MTCError, match="checksum is wrong"):
            mtc.decode(each, ignore_checksum=True)


def test_an_edited_version_1_file_names_the_way_in():
    edited = read_avif(VERSION_1).with_metadata(None, b"<x/>").to_bytes()
    with pytest.raises(mtc.MTCError, match=r"edited the metadata.*--ignore-checksum"):
        mtc.decode(edited)
    assert np.array_equal(mtc.decode(edited, ignore_checksum=True), mtc.decode(VERSION_1))
    assert (mtc.info(VERSION_1)["version"], decode_picture(VERSION_1, ignore_checksum=True).notes) == (1, ())
