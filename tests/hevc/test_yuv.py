"""Y4M and raw YUV."""

import io
import sys
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest

from mtc import MTCError, hevc
from tests.helpers.hevc_reference import decode_frame, decode_planes

WIDTH, HEIGHT = 22, 18


def planes(seed, width=WIDTH, height=HEIGHT):
    """Noise over every level, most of which no RGB pixel could give."""
    random, half = np.random.default_rng(seed), (-(-height // 2), -(-width // 2))
    return tuple(random.integers(0, 256, shape, np.uint8) for shape in ((height, width), half, half))


def raw(*frames):
    return b"".join(plane.tobytes() for frame in frames for plane in frame)


def y4m(*frames, tags="C420mpeg2"):
    height, width = frames[0][0].shape
    return f"YUV4MPEG2 W{width} H{height} F30:1 {tags}\n".encode() + b"".join(b"FRAME\n" + raw(f) for f in frames)


FRAMES = [planes(seed) for seed in range(3)]


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize(
    ("words", "pack", "index"),
    [
        ("clip.y4m", y4m, 0),
        ("clip.dat --frame 2", y4m, 2),
        ("- --frame 1", y4m, 1),
        ("clip_444.yuv --size 22x18 --frame 1", raw, 1),
        ("clip_22x18_420.YUV", raw, 0),
        ("- --size 22x18 --frame 2", raw, 2),
    ],
)
def test_the_chosen_frame_is_coded_unconverted(words, pack, index, command, monkeypatch):
    Path(words.split()[0]).write_bytes(pack(*FRAMES))
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=Pipe(pack(*FRAMES)), isatty=lambda: False))
    assert command(f"{words} out.hevc --qp 0 --recon out.yuv") == (0, [])
    decoded = decode_planes(Path("out.hevc").read_bytes())
    assert Path("out.yuv").read_bytes() == raw(decoded)
    assert max(np.abs(a - b.astype(int)).max() for a, b in zip(decoded, FRAMES[index], strict=True)) <= 1


@pytest.mark.parametrize(("tags", "colour_range"), [("A128:117", 1), ("C420paldv A128:117 XCOLORRANGE=FULL", 2)])
def test_the_labels_reach_the_stream_and_the_recon(tags, colour_range, command):
    Path("in.y4m").write_bytes(y4m(planes(0, 21, 17), tags=tags))
    status, (note,) = command("in.y4m out.hevc --recon out.y4m")
    assert status == 0 and "22x18" in note
    frame = decode_frame(Path("out.hevc").read_bytes())
    assert (frame.color_range, frame.colorspace) == (colour_range, 2)  # the matrix stays unspecified
    for name in ("out.hevc", "out.y4m"):
        with av.open(name) as container:
            assert container.streams.video[0].sample_aspect_ratio.as_integer_ratio() == (128, 117)
            (shown,) = container.decode()
        assert shown.color_range == colour_range
        np.testing.assert_array_equal(shown.to_ndarray(), frame.to_ndarray())


def test_a_grey_y4m_codes_as_the_picture_does(tmp_path):
    luma = FRAMES[0][0]
    (tmp_path / "in.y4m").write_bytes(y4m([luma], tags="Cmono"))
    encoded = hevc.encode(hevc.read_frame(tmp_path / "in.y4m"))
    np.testing.assert_array_equal(encoded.reconstruction, hevc.encode(luma).reconstruction)


def test_narrow_range_black_and_white_are_shown_as_0_and_255():
    luma, neutral = np.repeat(np.uint8([[16], [235]]), 8, axis=0).repeat(8, axis=1), np.full((8, 4), 128, np.uint8)
    assert np.unique(hevc.encode(hevc.Frame((luma, neutral, neutral)), qp=0).reconstruction).tolist() == [0, 255]


@pytest.mark.parametrize(
    ("words", "data", "cause"),
    [
        ("a.y4m --frame 3", y4m(*FRAMES), "no frame 3: they run from 0 to 2"),
        ("a.y4m", y4m(FRAMES[0])[:-1], "cut short in frame 0"),
        ("a.y4m --frame 1", y4m(FRAMES[0]) + b"junk", "damaged where frame 1"),
        ("a.y4m", y4m(*FRAMES, tags="C420p10"), "420p10, and only 8-bit"),
        ("a.y4m", y4m(*FRAMES, tags="C444"), "-pix_fmt yuv420p"),
        ("a.y4m", b"YUV4MPEG2 W99999 H99999\n", "over the limit"),
        ("a.y4m", b"YUV4MPEG2 F1:1\n", "no width and height"),
        ("a.y4m", raw(*FRAMES), "starts with YUV4MPEG2"),
        ("a.y4m --size 8x8", y4m(*FRAMES), "says 22x18, not 8x8"),
        ("a.yuv", raw(*FRAMES), "--size 352x288"),
        ("a.yuv --size 20x18", raw(*FRAMES), "no whole number of 20x18 frames"),
        ("a.yuv --size 22x18 --frame 3", raw(*FRAMES), "no frame 3"),
        ("a_22x18_444.yuv", raw(*FRAMES), "its name says 444"),
        ("a_22x18.yuv", raw([plane.astype("<u2") * 4 for plane in FRAMES[0]]), "10-bit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_line(words, data, cause, command):
    name = words.split()[0]
    Path(name).write_bytes(data)
    status, (message,) = command(f"{words} out.hevc")
    assert status == 1 and f"{name}: " in message and cause in message
    assert not Path("out.hevc").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FRAMES[0][0],), "a tuple of Y alone"),
        (((FRAMES[0][0] / 255,),), "uint8"),
        (((FRAMES[0][0],) * 3,), r"must have the shape \(9, 11\)"),
        ((FRAMES[0], False, "right"), "siting must be"),
        ((FRAMES[0], False, "left", (1, 0)), "aspect must be"),
    ],
)
def test_a_bad_frame_is_refused(arguments, message):
    with pytest.raises(MTCError, match=message):
        hevc.Frame(*arguments)
