"""A new XMP packet of only the properties that are known to be safe, at any depth. They are told by namespace."""

from __future__ import annotations

import re
from xml.dom.minidom import Element, Text
from xml.sax.saxutils import escape, quoteattr

from mtc.pictures.xmp import XML_FAULTS, parse

# By the usual prefix: the namespace, and its safe properties and fields.
SAFE = {
    "rdf": ("http://www.w3.org/1999/02/22-rdf-syntax-ns#", ""),
    "dc": ("http://purl.org/dc/elements/1.1/", "rights creator contributor publisher title description subject date"),
    "xmp": ("http://ns.adobe.com/xap/1.0/", "CreateDate ModifyDate MetadataDate"),
    "xmpRights": ("http://ns.adobe.com/xap/1.0/rights/", "Marked Owner UsageTerms WebStatement Certificate"),
    "cc": ("http://creativecommons.org/ns#", "license attributionName attributionURL morePermissions"),
    "photoshop": (
        "http://ns.adobe.com/photoshop/1.0/",
        "Credit Source AuthorsPosition Headline CaptionWriter DateCreated ColorMode ICCProfile",
    ),
    "Iptc4xmpCore": (
        "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
        "AltTextAccessibility ExtDescrAccessibility CreatorContactInfo CiUrlWork",
    ),
    "Iptc4xmpExt": ("http://iptc.org/std/Iptc4xmpExt/2008-02-29/", "DigitalSourceType"),
    "plus": (
        "http://ns.useplus.org/ldf/xmp/1.0/",
        "Licensor LicensorName LicensorURL CopyrightOwner CopyrightOwnerName ImageCreator ImageCreatorName "
        "CopyrightStatus CreditLineRequired DataMining OtherConstraints",
    ),
    "tiff": ("http://ns.adobe.com/tiff/1.0/", "Artist Copyright ImageDescription DateTime Make Model"),
    "exif": (
        "http://ns.adobe.com/exif/1.0/",
        "DateTimeOriginal DateTimeDigitized ExposureTime FNumber ExposureProgram ExposureMode ExposureBiasValue "
        "ISOSpeedRatings ShutterSpeedValue ApertureValue MeteringMode LightSource WhiteBalance FocalLength "
        "FocalLengthIn35mmFilm Flash Fired Return Mode Function RedEyeMode ColorSpace",
    ),
    "exifEX": ("http://cipa.jp/exif/1.0/", "PhotographicSensitivity LensMake LensModel LensSpecification Gamma"),
    "aux": ("http://ns.adobe.com/exif/1.0/aux/", "Lens LensInfo"),
}
PREFIXES = {namespace: prefix for prefix, (namespace, _) in SAFE.items()}
NAMES = {f"{prefix}:{name}" for prefix, (_, names) in SAFE.items() for name in names.split()}
LISTS = ("rdf:Alt", "rdf:Bag", "rdf:Seq")
PACKET = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF{}>'
    '<rdf:Description rdf:about="">{}</rdf:Description></rdf:RDF></x:xmpmeta>'
)


def public_part(packet: bytes | None) -> bytes | None:
    """Nothing if no property is safe, or if the packet cannot be read."""
    try:
        roots = [each for each in parse(packet or b"").getElementsByTagName("*") if _name(each) == "rdf:RDF"][:1]
        body = "".join(_fields(description) for root in roots for description in _children(root, "rdf:Description"))
    except XML_FAULTS:
        return None
    used = sorted({"rdf", *re.findall(r"<(\w+):", body)})
    return PACKET.format("".join(f' xmlns:{each}="{SAFE[each][0]}"' for each in used), body).encode() if body else None


def _name(element: Element, written: str | None = None) -> str:
    """An element's, or one of its attributes', with the usual prefix. One that is not declared is taken to be that."""
    prefix, _, local = (written or element.tagName).rpartition(":")
    declaration, holder = f"xmlns:{prefix}".rstrip(":"), element
    while not holder.hasAttribute(declaration) and isinstance(holder.parentNode, Element):
        holder = holder.parentNode
    namespace = holder.getAttribute(declaration)
    return f"{PREFIXES.get(namespace, '') if namespace else prefix}:{local}"


def _children(element: Element, *names: str) -> list[Element]:
    return [each for each in element.childNodes if isinstance(each, Element) and (not names or _name(each) in names)]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(element, written): value for written, value in element.attributes.items()}


def _fields(holder: Element) -> str:
    """The safe properties of a description or a structure, which may be attributes or elements."""
    simple = (
        f"<{name}>{_escaped(text)}</{name}>"
        for name, text in _attributes(holder).items()
        if name in NAMES and text.strip()
    )
    return "".join((*simple, *map(_property, _children(holder, *NAMES))))


def _property(element: Element) -> str:
    """Or an item of a list. Empty if nothing safe is in it."""
    name, attributes = _name(element), _attributes(element)
    if lists := _children(element, *LISTS):
        kind, items = _name(lists[0]), "".join(map(_property, _children(lists[0], "rdf:li")))
        return items and f"<{name}><{kind}>{items}</{kind}></{name}>"
    if fields := "".join(map(_fields, (element, *_children(element, "rdf:Description")))):
        return f'<{name} rdf:parseType="Resource">{fields}</{name}>'
    if link := attributes.get("rdf:resource"):
        return f"<{name} rdf:resource={quoteattr(link)}/>"
    text = "" if _children(element) else "".join(node.data for node in element.childNodes if isinstance(node, Text))
    language = f" xml:lang={quoteattr(attributes['xml:lang'])}" if "xml:lang" in attributes else ""
    return f"<{name}{language}>{_escaped(text)}</{name}>" if text.strip() else ""


def _escaped(text: str) -> str:
    return escape(text, {"\r": "&#13;"})
