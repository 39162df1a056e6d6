"""Removing places from metadata. ExifTool writes them, and looks for them."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from mtc.pictures import format_picture, parse_picture
from mtc.pictures.location import without_location
from mtc.pictures.picture import Picture
from tests.pictures.builders import exif_block, jpeg, xmp_packet

PLACES = {
    "EXIF:GPSLatitude": "48.8577",
    "EXIF:GPSAreaInformation": "Secret area",
    "XMP-exif:GPSLongitude": "2.2951",
    "XMP-drone-dji:AbsoluteAltitude": "35.5",
    "XMP-photoshop:City": "Secret city",
    "XMP-photoshop:State": "Secret state",
    "XMP-photoshop:Country": "Secret country",
    "XMP-iptcCore:Location": "Secret street",
    "XMP-iptcCore:CreatorAddress": "Secret home",
    "XMP-iptcExt:LocationShownCity": "Secret view",
    "IPTC:City": "Secret town",
    "IPTC:Sub-location": "Secret corner",
    "IPTC:Province-State": "Secret province",
    "IPTC:Country-PrimaryLocationName": "Secret land",
    "IPTC:ContentLocationName": "Secret spot",
}
OTHERS = {
    "EXIF:Copyright": "Ada",
    "EXIF:LensModel": "A lens",
    "EXIF:InteropIndex": "R98",
    "XMP-dc:Rights": "Ada's",
    "IPTC:By-line": "Ada L.",
    "IPTC:Credit": "An agency",
}


def with_metadata(exif=None, xmp=None):
    return Picture(np.zeros((1, 1), np.uint8), exif=exif, xmp=xmp)


@pytest.mark.skipif(not shutil.which("exiftool"), reason="needs ExifTool")
@pytest.mark.parametrize("order", ["II", "MM"])
def test_places_go_and_the_rest_stays(tmp_path, order):
    path = tmp_path / "a.jpg"

    def found(picture):
        path.write_bytes(format_picture(picture, ".jpg")[0])
        tags = json.loads(
            subprocess.check_output(["exiftool", "-j", "-n", *(f"-{tag}" for tag in PLACES | OTHERS), path])
        )[0]
        del tags["SourceFile"]
        return tags

    path.write_bytes(jpeg())
    settings = [f"-{tag}={value}" for tag, value in (PLACES | OTHERS).items()]
    subprocess.run(["exiftool", "-q", f"-ExifByteOrder={order}", *settings, path], check=True)
    picture = parse_picture(path.read_bytes())
    cleared = without_location(picture)
    assert len(found(picture)) == len({tag.split(":")[1] for tag in PLACES | OTHERS})
    assert found(cleared) == {tag.split(":")[1]: value for tag, value in OTHERS.items()}
    assert b"Secret" not in cleared.exif + cleared.xmp


def test_what_could_hide_a_place_goes_too():
    exif = Image.Exif()
    exif[0x010F], exif[0x02BC], exif[0x8769] = "Maker", b"Secret XMP", {0x927C: b"Secret note", 0xA434: "A lens"}
    block = exif.tobytes().removeprefix(b"Exif\0\0") + b"Secret bytes that no tag points to"
    packet = xmp_packet('xmlns:e="http://ns.adobe.com/exif/1.0/" e:GPSLatitude="Secret" xmp:Rating="5"')
    cleared = without_location(with_metadata(block, packet))
    assert b"Secret" not in cleared.exif + cleared.xmp and b'xmp:Rating="5"' in cleared.xmp
    exif.load(cleared.exif)
    assert exif[0x010F] == "Maker" and exif.get_ifd(0x8769) == {0xA434: "A lens"}


def test_what_cannot_be_read_goes_whole():
    assert without_location(with_metadata(b"MM\0*\xff\xff\xff\xffSecret", b"<x:xmpmeta>Secret")).metadata == {}


@given(st.lists(st.tuples(st.integers(4, 99), st.integers(0, 255)), max_size=6))
def test_a_damaged_block_is_cleared_once_and_for_all(changes):
    block = bytearray(exif_block(6).removeprefix(b"Exif\0\0").ljust(100, b"\0"))
    for at, value in changes:
        block[at] = value
    cleared = without_location(with_metadata(bytes(block)))
    assert without_location(cleared).exif == cleared.exif
