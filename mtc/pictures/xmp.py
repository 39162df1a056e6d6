"""XMP, without what describes data that the codec drops. A packet that needs no change keeps every byte."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from xml.dom import expatbuilder, minidom
from xml.parsers.expat import ExpatError

VIDEO_NOTE = "the motion photo's video was dropped"
GAIN_MAP_NOTE = "the HDR gain map was dropped, which leaves the standard picture"
DEPTH_NOTE = "the depth map, sound or second picture that XMP held or listed was dropped"
UNREADABLE_NOTE = "part of the XMP is damaged, and was left out"
# The properties to remove: the namespace's usual prefix, its name, and how they begin.
REMOVED = (
    ("GCamera", "http://ns.google.com/photos/1.0/camera/", ("MicroVideo", "MotionPhoto")),
    ("OpCamera", "http://ns.oplus.com/photos/1.0/camera/", ("MotionPhoto", "OLivePhoto", "VideoLength")),
    ("Container", "http://ns.google.com/photos/1.0/container/", ("",)),
    ("hdrgm", "http://ns.adobe.com/hdr-gain-map/1.0/", ("",)),
    ("HDRGainMap", "http://ns.apple.com/HDRGainMap/1.0/", ("",)),
    ("GDepth", "http://ns.google.com/photos/1.0/depthmap/", ("",)),
    ("GImage", "http://ns.google.com/photos/1.0/image/", ("",)),
    ("GAudio", "http://ns.google.com/photos/1.0/audio/", ("",)),
    ("xmpNote", "http://ns.adobe.com/xmp/note/", ("HasExtendedXMP",)),
    ("xmp", "http://ns.adobe.com/xap/1.0/", ("Thumbnails",)),
)
SIGNS = {
    VIDEO_NOTE: rb"""(?:MicroVideo|MotionPhoto)\s*(?:=\s*["']|>)\s*1|MicroVideoOffset|["'>]MotionPhoto["'<]""",
    GAIN_MAP_NOTE: rb"""hdr-gain-map/1.0/|hdrgm:Version|HDRGainMap|["'>]GainMap["'<]""",
    DEPTH_NOTE: rb"""photos/1.0/(?:depthmap|image|audio)/|["'>]Depth["'<]""",
}
NEEDS_EDITING = re.compile(b"|".join([*SIGNS.values(), rb"photos/1.0/container/|:HasExtendedXMP|:Thumbnails"]))
ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)([1-8])""")
XML_FAULTS = (ExpatError, ValueError, LookupError, RecursionError)


def settle(packet: bytes | None, extension: bytes | None = None) -> tuple[bytes | None, tuple[str, ...]]:
    """One packet from JPEG's standard and extended ones, and notes on what it pointed at."""
    if not packet or not (extension or NEEDS_EDITING.search(packet)):
        return packet, ()
    notes = tuple(note for note, sign in SIGNS.items() if re.search(sign, packet + (extension or b"")))
    try:
        document = parse(packet)
    except XML_FAULTS:
        return None, (*notes, UNREADABLE_NOTE)
    try:
        if extension:
            _merge(document, parse(extension))
    except XML_FAULTS:
        notes += (UNREADABLE_NOTE,)
    try:
        starts = _removed_starts(document)
        return _written_without(document, lambda name: name.startswith(starts)), notes
    except XML_FAULTS:
        return None, (*notes, UNREADABLE_NOTE)


def description_in(packet: bytes) -> str:
    """Dublin Core's, in the first of its languages."""
    with suppress(*XML_FAULTS):
        description = parse(packet).getElementsByTagName("dc:description")[0]
        holder = next(iter(description.getElementsByTagName("rdf:li")), description)
        return "".join(node.data for node in holder.childNodes if isinstance(node, minidom.Text))
    return ""


def parse(packet: bytes) -> minidom.Document:
    if b"<!DOCTYPE" in packet.replace(b"\0", b""):
        raise ValueError("XMP has no entities")
    return expatbuilder.parseString(packet.strip(b"\0 \t\r\n"), namespaces=False)  # some writers declare no prefixes


def _elements(node: minidom.Document | minidom.Element) -> Iterator[minidom.Element]:
    yield from node.getElementsByTagName("*")


def _merge(document: minidom.Document, extension: minidom.Document) -> None:
    target, source = ([e for e in _elements(each) if e.tagName.endswith(":RDF")][0] for each in (document, extension))  # noqa: RUF015
    holders = [holder for holder in (source.parentNode, source) if isinstance(holder, minidom.Element)]
    prefixes = {name: uri for holder in holders for name, uri in holder.attributes.items() if name.startswith("xmlns")}
    for description in [node for node in source.childNodes if isinstance(node, minidom.Element)]:
        for name, uri in prefixes.items():
            if not description.hasAttribute(name) and target.getAttribute(name) != uri:
                description.setAttribute(name, uri)
        target.appendChild(description)


def _removed_starts(document: minidom.Document) -> tuple[str, ...]:
    elements = list(_elements(document))
    declared = [pair for element in elements for pair in element.attributes.items() if pair[0].startswith("xmlns:")]
    return tuple(
        f"{prefix}:{start}"
        for usual, namespace, names in REMOVED
        for prefix in {usual, *(name.removeprefix("xmlns:") for name, uri in declared if uri == namespace)}
        for start in names
    )


def _written_without(document: minidom.Document, unwanted: Callable[[str], object]) -> bytes:
    for element in list(_elements(document)):
        if unwanted(element.tagName) and element.parentNode:
            element.parentNode.removeChild(element)
        for name in [name for name, _ in element.attributes.items() if unwanted(name) and not name.startswith("xmlns")]:
            element.removeAttribute(name)
    elements = list(_elements(document))
    names = {name for element in elements for name in (element.tagName, *dict(element.attributes.items()))}
    in_use = {name.partition(":")[0] for name in names}
    for element in elements:  # a viewer may take a namespace alone as a sign of a gain map
        for name, _ in element.attributes.items():
            if name.startswith("xmlns:") and name.removeprefix("xmlns:") not in in_use:
                element.removeAttribute(name)
    return "".join(node.toxml() for node in document.childNodes).encode()
