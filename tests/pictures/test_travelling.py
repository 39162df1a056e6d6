"""What of a file's metadata reaches the output, as ExifTool and Pillow read it."""

import hashlib
import io
import json
import shutil
import struct
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PIL import Image, IptcImagePlugin

import mtc
from mtc.codec import decode_picture
from mtc.pictures import format_picture, parse_picture
from mtc_bitstream.avif import Box, Item, read_avif
from tests.helpers.builders import chunk, directory, exif_block, jpeg, noise, png, saved, segment, xmp_packet
from tests.helpers.samples import PROFILES

RECORDS = b"\x1c\2\0\0\2\0\4\x1c\2\x74\0\7KEEP-ME"
RESOURCES = b"8BIM\4\x25\1a\0\0\0\1x\0" + b"8BIM\4\4\0\0" + struct.pack(">I", len(RECORDS)) + RECORDS + b"\0"
LABELLED = xmp_packet('xmp:Label="KEEP-ME"')
THUMBNAIL = saved(noise(20, 30), "JPEG")
needs_exiftool = pytest.mark.skipif(not shutil.which("exiftool"), reason="needs ExifTool")


def through(data, profile, extension):
    coded = mtc.encode(Image.open(io.BytesIO(data)), profile=profile, match=False)
    return format_picture(decode_picture(coded), extension)[0]


def raw_profile(kind, content):
    return chunk(b"tEXt", b"Raw profile type %b\0\n%b\n%8d\n%b\n" % (kind, kind, len(content), content.hex().encode()))


def extended(packet):
    guid = hashlib.md5(packet).hexdigest().upper()
    pointer = xmp_packet(
        f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="{guid}" xmp:Rating="3"'
    )
    header = b"http://ns.adobe.com/xmp/extension/\0" + guid.encode() + struct.pack(">I", len(packet))
    parts = [segment(0xE1, header + struct.pack(">I", at) + packet[at:][:60000]) for at in range(0, len(packet), 60000)]
    return jpeg(*parts[::-1], xmp=pointer)


SOURCES = {
    "JPEG": jpeg(segment(0xED, b"Photoshop 3.0\0" + RESOURCES), dpi=(300, 150), xmp=LABELLED, exif=exif_block()),
    "TIFF": saved(noise(16, 24), "TIFF", dpi=(300, 150), tiffinfo={33723: RECORDS, 700: LABELLED}),
    "PNG": png(
        *(noise(16, 24), 8, 0, chunk(b"pHYs", struct.pack(">IIB", 11811, 5906, 1))),
        *(raw_profile(b"iptc", RESOURCES), raw_profile(b"xmp", LABELLED)),
    ),
}


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("source", SOURCES)
def test_iptc_resolution_and_xmp_come_back(source, profile):
    for extension in (".jpg", ".tif", ".png"):
        image = Image.open(io.BytesIO(through(SOURCES[source], profile, extension)))
        assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02) and image.info["xmp"] == LABELLED
        assert extension == ".png" or IptcImagePlugin.getiptcinfo(image)[2, 0x74] == b"KEEP-ME"


@needs_exiftool
def test_exiftool_finds_it_all_in_every_format(tmp_path):
    long = extended(xmp_packet('xmp:Label="KEEP-ME"', f"<xmp:Nickname>{'n' * 150_000}</xmp:Nickname>"))
    for extension in (".jpg", ".tif", ".png", ".webp", ".avif"):
        (tmp_path / f"a{extension}").write_bytes(through(SOURCES["JPEG"], "layered", extension))
        (tmp_path / f"long{extension}").write_bytes(through(long, "classic", extension))
    for tags in json.loads(subprocess.check_output(["exiftool", "-j", *tmp_path.iterdir()])):
        assert tags["Label"] == "KEEP-ME" and "Warning" not in tags
        if tags["FileName"].startswith("long"):
            assert (tags["Rating"], len(tags["Nickname"])) == (3, 150_000)
        else:
            assert (tags["CopyrightNotice"], tags["XResolution"], tags["Make"]) == ("KEEP-ME", 300, "Maker")


def test_extended_xmp_becomes_one_sound_packet():
    packet = parse_picture(extended(LABELLED)).xmp
    values = {value for element in ElementTree.fromstring(packet).iter() for value in element.attrib.values()}
    assert values == {"3", "KEEP-ME"}


def test_resolution_turns_with_the_picture_and_the_default_costs_nothing():
    picture = parse_picture(jpeg(dpi=(300, 150), exif=exif_block(6)))
    assert Image.open(io.BytesIO(format_picture(picture, ".jpg")[0])).info["dpi"] == (150, 300)
    assert parse_picture(jpeg(dpi=(72, 72))).exif is None


def camera_exif(note, *, thumbnail_first):
    """A first directory, the camera's with a maker note, and the thumbnail's."""
    data = 8 + 30 + 18 + 30
    note_at, thumbnail_at = (data + len(THUMBNAIL), data) if thumbnail_first else (data, data + len(note))
    return b"".join(
        [
            b"MM\0*\0\0\0\x08" + directory((0x0112, 3, 1, 1 << 16), (0x8769, 4, 1, 38), following=56),
            directory((0x927C, 7, len(note), note_at)),
            directory((0x0201, 4, 1, thumbnail_at), (0x0202, 4, 1, len(THUMBNAIL))),
            THUMBNAIL + note if thumbnail_first else note + THUMBNAIL,
        ]
    )


@pytest.mark.parametrize("thumbnail_first", [False, True])
@pytest.mark.parametrize("note", [b"offsets from the header\0\0\0", b"Apple iOS\0offsets from here\0"])
def test_the_thumbnail_goes_and_the_maker_note_stays_whole(note, thumbnail_first):
    block, pinned = camera_exif(note, thumbnail_first=thumbnail_first), not note.startswith(b"Apple")
    kept = parse_picture(jpeg(exif=b"Exif\0\0" + block)).exif
    parsed = Image.Exif()
    parsed.load(kept)
    assert parsed.get_ifd(0x8769)[0x927C] == note and not parsed.get_ifd(-1) and THUMBNAIL[-40:] not in kept
    assert not pinned or kept.index(note) == block.index(note)
    assert (pinned and thumbnail_first) or len(kept) <= len(block) - len(THUMBNAIL)


def test_exif_is_not_written_anew_on_the_way_through_avif():
    block = exif_block(1)[6:] + b"what a maker note points at"
    output = through(jpeg(exif=b"Exif\0\0" + block), "layered", ".avif")
    assert block in output and parse_picture(output).exif == block


CAMERA, CONTAINER = "http://ns.google.com/photos/1.0/camera/", "http://ns.google.com/photos/1.0/container/"
LISTING = (
    f'<Container:Directory xmlns:Container="{CONTAINER}" xmlns:Item="{CONTAINER}item/"><rdf:Seq><rdf:li>'
    '<Container:Item Item:Semantic="%s" Item:Length="99"/></rdf:li></rdf:Seq></Container:Directory>'
)


@pytest.mark.parametrize(
    ("attributes", "children", "word"),
    [
        (f'xmlns:GCamera="{CAMERA}" GCamera:MicroVideo="1" GCamera:MicroVideoOffset="99"', "", "video"),
        (f'xmlns:Camera="{CAMERA}"', "<Camera:MotionPhoto>1</Camera:MotionPhoto>" + LISTING % "MotionPhoto", "video"),
        ('xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"', LISTING % "GainMap", "gain map"),
        ('xmlns:GImage="http://ns.google.com/photos/1.0/image/" GImage:Data="AAAA"', "", "second picture"),
    ],
)
def test_xmp_does_not_point_at_what_was_dropped(attributes, children, word):
    picture = parse_picture(jpeg(xmp=xmp_packet(f'xmp:Label="KEEP-ME" {attributes}', children)))
    (note,) = picture.notes
    assert word in note and ElementTree.canonicalize(picture.xmp) == ElementTree.canonicalize(LABELLED)


def test_what_no_xmp_announces_gets_a_note_too():
    boxes = read_avif(saved(noise(16, 24, 3), "AVIF"))
    for data, word in (
        (jpeg(trailer=b"MotionPhoto_Data\0\0\0\x18ftypmp42"), "video"),
        (jpeg(trailer=jpeg(segment(0xE2, b"urn:iso:std:iso:ts:21496:-1\0"))), "gain map"),
        (replace(boxes, trailing=(Box(b"mpvd", b"film"),)).to_bytes(), "video"),
        (
            replace(boxes, items=boxes.items | {9: Item(b"tmap", b"\0", references={b"dimg": (1,)})}).to_bytes(),
            "gain map",
        ),
    ):
        (note,) = parse_picture(data).notes
        assert word in note
