"""The metadata that a site may show. ExifTool writes it, and looks for it."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from mtc.pictures import format_picture, parse_picture
from mtc.pictures.picture import Picture
from mtc.pictures.public import is_public, made_public
from tests.helpers.builders import exif_block, jpeg, xmp_packet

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
    "EXIF:ModelTiePoint": "0 0 0 10.5 20.5 0",
    "EXIF:SerialNumber": "Secret number",
    "EXIF:OwnerName": "Secret owner",
    "EXIF:UserComment": "Secret remark",
    "XMP-cell:CellTowerID": "Secret tower",
    "XMP-plus:LicensorStreetAddress": "Secret office",
    "XMP-iptcExt:PersonInImage": "Secret person",
    "XMP-xmpMM:PreservedFileName": "Secret file",
    "IPTC:Contact": "Secret telephone",
}
OTHERS = {
    "EXIF:Copyright": "Ada",
    "EXIF:LensModel": "A lens",
    "EXIF:InteropIndex": "R98",
    "XMP-dc:Rights": "Ada's",
    "IPTC:By-line": "Ada L.",
    "IPTC:Credit": "An agency",
    "IPTC:Keywords": "sea",
    "IPTC:Caption-Abstract": "Low tide",
    "EXIF:DateTimeOriginal": "2001:02:03 04:05:06",
    "EXIF:FNumber": 2.8,
    "EXIF:ISO": 200,
    "EXIF:ColorSpace": 1,
    "XMP-dc:Description": "Fish & <chips>",
    "XMP-dc:Subject": "sand",
    "XMP-xmpRights:WebStatement": "https://example.org/terms",
    "XMP-cc:License": "https://example.org/licence",
    "XMP-plus:LicensorURL": "https://example.org/buy",
    "XMP-iptcCore:CreatorWorkURL": "https://example.org/ada",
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
    settings = [f"-{tag}#={value}" for tag, value in (PLACES | OTHERS).items()]
    subprocess.run(["exiftool", "-q", f"-ExifByteOrder={order}", *settings, path], check=True)
    picture = parse_picture(path.read_bytes())
    cleared = made_public(picture)
    assert len(found(picture)) == len({tag.split(":")[1] for tag in PLACES | OTHERS})
    assert found(cleared) == {tag.split(":")[1]: value for tag, value in OTHERS.items()}
    assert b"Secret" not in cleared.exif + cleared.xmp
    assert (
        is_public(cleared.exif, cleared.xmp) and not is_public(picture.exif, None) and not is_public(None, picture.xmp)
    )


def test_what_could_hide_a_place_goes_too():
    exif = Image.Exif()
    exif[0x010F], exif[0x02BC], exif[0x8769] = "Maker", b"Secret XMP", {0x927C: b"Secret note", 0xA434: "A lens"}
    block = exif.tobytes().removeprefix(b"Exif\0\0") + b"Secret bytes that no tag points to"
    packet = xmp_packet('xmlns:e="http://ns.adobe.com/exif/1.0/" e:GPSLatitude="Secret" xmp:CreateDate="2001"')
    cleared = made_public(with_metadata(block, packet))
    assert b"Secret" not in cleared.exif + cleared.xmp and b"CreateDate>2001<" in cleared.xmp
    exif.load(cleared.exif)
    assert exif[0x010F] == "Maker" and exif.get_ifd(0x8769) == {0xA434: "A lens"}


@pytest.mark.parametrize(
    ("attributes", "children"),
    [
        ('xmlns:new="http://example.org/" new:Spot="Secret"', ""),
        ('xmlns:dc="http://example.org/" dc:title="Secret"', ""),
        ('rdf:about="Secret" xmlns:unused="Secret"', "<!-- Secret --><?note Secret?>Secret"),
        ("", '<dc:creator><rdf:Seq><rdf:li new:Home="Secret">Ada</rdf:li></rdf:Seq></dc:creator>'),
        ("", '<plus:Licensor><rdf:Description plus:LicensorName="Ada" plus:LicensorCity="Secret"/></plus:Licensor>'),
        ("", '<xmpMM:Pantry rdf:parseType="Resource"><dc:title>Secret</dc:title></xmpMM:Pantry>'),
        ('xmlns:d="http://purl.org/dc/elements/1.1/" d:rights="Ada&#13;"', ""),
    ],
)
def test_only_known_xmp_is_copied_wherever_the_rest_hides(attributes, children):
    packet = made_public(with_metadata(xmp=xmp_packet(f'xmp:CreateDate="2001" {attributes}', children))).xmp
    assert b"Secret" not in packet and is_public(None, packet)
    texts = [text.strip() for text in ElementTree.fromstring(packet).itertext()]
    assert texts == ["2001"] + ["Ada"] * ("Ada" in attributes + children)


def test_what_cannot_be_read_goes_whole():
    assert made_public(with_metadata(b"MM\0*\xff\xff\xff\xffSecret", b"<x:xmpmeta>Secret")).metadata == {}


@given(st.lists(st.tuples(st.integers(4, 99), st.integers(0, 255)), max_size=6))
def test_a_damaged_block_is_cleared_once_and_for_all(changes):
    block = bytearray(exif_block(6).removeprefix(b"Exif\0\0").ljust(100, b"\0"))
    for at, value in changes:
        block[at] = value
    cleared = made_public(with_metadata(bytes(block)))
    assert made_public(cleared).exif == cleared.exif
