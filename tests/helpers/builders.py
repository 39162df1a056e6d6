"""Small files made byte by byte, so that what they should show does not come from the code under test."""

import io
import struct
import zlib
from dataclasses import replace

import av
import numpy as np
from PIL import Image

from mtc_bitstream.avif import Avif, Item, Property, read_avif

# The passes of Adam7, as the PNG specification draws them.
PASSES = "16462646 77777777 56565656 77777777 36463646 77777777 56565656 77777777"
ADAM7 = np.array([list(map(int, row)) for row in PASSES.split()])
# Display P3's colorants under D50, from Apple's profile, and its linear RGB as linear sRGB, from CSS Color 4.
P3_COLORANTS = [(0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407)]
P3_TO_SRGB = np.array([[1.22494, -0.22494, 0], [-0.04206, 1.04206, 0], [-0.01964, -0.07864, 1.09827]])


def noise(*shape, top=255):
    return np.random.default_rng(1).integers(0, top + 1, shape).astype(np.uint8 if top < 256 else np.uint16)


def saved(image, format, **options):
    file = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(file, format, **options)
    return file.getvalue()


def distance(a, b):
    assert np.shape(a) == np.shape(b)
    return np.abs(np.asarray(a, float) - np.asarray(b, float)).max()


def srgb_levels(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png(samples, depth, colour_type, *extra, interlaced=False, size=None):
    height, width = samples.shape[:2]
    passes = (
        np.tile(ADAM7, (height // 8 + 1, width // 8 + 1))[:height, :width] if interlaced else np.ones((height, width))
    )
    raw = b""
    for number in range(1, 8):
        for row, wanted in zip(samples, passes == number, strict=True):
            if wanted.any():
                bits = row[wanted].reshape(-1, 1).astype(int) >> np.arange(depth)[::-1] & 1
                raw += b"\0" + np.packbits(bits.ravel()).tobytes()
    header = struct.pack(">IIBBBBB", *(size or (width, height)), depth, colour_type, 0, 0, interlaced)
    parts = [chunk(b"IHDR", header), *extra, chunk(b"IDAT", zlib.compress(raw)), chunk(b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def _profile(kind, space, connection, tags):
    tags = {b"wtpt": _xyz((0.9642, 1, 0.8249))} | tags
    offset, table = 132 + 12 * len(tags), b""
    for name, body in tags.items():
        table += struct.pack(">4sII", name, offset, len(body))
        offset += len(body)
    header = struct.pack(">I4xI4s4s4s12x4s28x", offset, 0x02100000, kind, space, connection, b"acsp")
    return (
        (header + tags[b"wtpt"][8:]).ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + b"".join(tags.values())
    )


def _xyz(values):
    return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(65536 * value) for value in values))


def _gamma(gamma):
    return b"curv\0\0\0\0" + struct.pack(">IH2x", 1, round(256 * gamma))


def grey_profile(gamma):
    return _profile(b"mntr", b"GRAY", b"XYZ ", {b"kTRC": _gamma(gamma)})


def p3_profile(gamma):
    tags = {name: _xyz(column) for name, column in zip((b"rXYZ", b"gXYZ", b"bXYZ"), P3_COLORANTS, strict=True)}
    return _profile(b"mntr", b"RGB ", b"XYZ ", tags | dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), _gamma(gamma)))


def table_profile(colorants, gamma):
    """Of 31 kB, as a scanner's: curves, and then a table of 17 steps a side from linear RGB to XYZ."""
    steps = np.linspace(0, 1, 17)
    table = np.stack(np.meshgrid(steps, steps, steps, indexing="ij"), -1) @ colorants * 32768
    parts = (*[65535 * np.linspace(0, 1, 256) ** gamma] * 3, table.ravel(), [0, 65535] * 3)
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int).ravel()))
    header = b"mft2\0\0\0\0" + bytes([3, 3, 17, 0]) + identity + struct.pack(">2H", 256, 2)
    numbers = np.rint(np.concatenate(parts)).clip(0).astype(">u2").tobytes()
    return _profile(b"scnr", b"RGB ", b"XYZ ", {b"A2B0": header + numbers + bytes(-len(numbers) % 4)})


def p3_as_srgb(pixels, gamma):
    return srgb_levels((pixels / np.iinfo(pixels.dtype).max) ** gamma @ P3_TO_SRGB.T)


def grey_press_profile():
    """A CMYK press on which only cyan prints, and prints black: nothing like the simple formula."""
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int).ravel()))
    corners = b"".join(bytes([0 if corner >= 8 else 255, 128, 128]) for corner in range(16))
    table = b"mft1\0\0\0\0" + bytes([4, 3, 2, 0]) + identity + bytes(range(256)) * 4 + corners + bytes(range(256)) * 3
    return _profile(b"prtr", b"CMYK", b"Lab ", {b"A2B0": table})


def exif_block(orientation=None):
    exif = Image.Exif()
    exif[0x010F] = "Maker"
    exif[0x8769] = {0x9003: "2001:02:03 04:05:06"}
    if orientation:
        exif[0x0112] = orientation
    return exif.tobytes()


def segment(marker, content):
    return bytes([0xFF, marker]) + struct.pack(">H", len(content) + 2) + content


def jpeg(*segments, trailer=b"", pixels=None, **options):
    data = saved(noise(16, 24, 3) if pixels is None else pixels, "JPEG", **options)
    return data[:2] + b"".join(segments) + data[2:] + trailer


def xmp_packet(attributes="", children=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" {attributes}>{children}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def directory(*entries, following=0, order=">"):
    """A TIFF directory of (tag, type, count, a 4-byte value or offset)."""
    rows = b"".join(struct.pack(order + "HHII", *entry) for entry in entries)
    return struct.pack(order + "H", len(entries)) + rows + struct.pack(order + "I", following)


def with_properties(avif, *properties):
    """An AVIF or HEIC whose picture has these (kind, content) in place of any of their kinds."""
    boxes = read_avif(avif)
    kept = tuple(each for each in boxes.picture.properties if each.kind not in dict(properties))
    picture = replace(boxes.picture, properties=kept + tuple(Property(*each, True) for each in properties))
    return replace(boxes, items=boxes.items | {boxes.primary: picture}).to_bytes()


def heic(pixels, depth=8):
    """One HEVC picture from x265, by way of the sample and the settings in an MP4 file."""
    file, (height, width) = io.BytesIO(), pixels.shape[:2]
    with av.open(file, "w", "mp4") as video:
        stream = video.add_stream("libx265", options={"x265-params": "qp=2:log-level=none:range=full:pools=1"})
        stream.width, stream.height, stream.pix_fmt = width, height, "yuv444p" if depth == 8 else "yuv444p10le"
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "rgb24")
        (packet,) = stream.encode(frame.reformat(format=stream.pix_fmt, dst_color_range="JPEG")) + stream.encode()
        packet.pts = packet.dts = 0
        video.mux(packet)
    with av.open(io.BytesIO(file.getvalue())) as video:
        settings, sample = video.streams[0].codec_context.extradata, bytes(next(video.demux()))
    properties = (
        Property(b"hvcC", settings, True),
        Property(b"ispe", struct.pack(">4xII", width, height)),
        Property(b"colr", b"nclx" + struct.pack(">HHHB", 1, 13, 6, 128)),
    )
    return Avif((b"heic", b"mif1", b"heic"), {1: Item(b"hvc1", sample, properties)}, 1).to_bytes()


def patches(*colours):
    """32x32 of each colour, side by side."""
    return np.uint8([colours]).repeat(32, 0).repeat(32, 1)
