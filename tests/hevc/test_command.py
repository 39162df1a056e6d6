from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mtc import hevc
from tests.helpers.hevc_reference import decode_planes


@pytest.mark.parametrize("metric", hevc.METRICS)
def test_a_grey_recon_is_the_decoded_luma(metric, command, gravel):
    assert command(f"in.png out.hevc --qp 40 --metric {metric} --recon recon.png") == (0, [])
    data = Path("out.hevc").read_bytes()
    assert data == hevc.encode(gravel[:40, :50], qp=40, metric=metric).data
    assert np.array_equal(Image.open("recon.png"), decode_planes(data)[0])


def test_what_the_stream_cannot_hold_is_noted(command, cat):
    Image.fromarray(np.dstack([cat[:21, :30], np.zeros((21, 30), np.uint8)])).save("clear.png")
    status, (transparency, size) = command("clear.png out.hevc --qp 10 --recon recon.png")
    assert status == 0
    assert "over white" in transparency
    assert "30x22" in size
    assert np.array_equal(Image.open("recon.png"), np.full((21, 30, 3), 255))
    assert command("clear.png out.hevc --quiet") == (0, [])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in.png out.hevc --qp 52", "from 0 to 51"),
        ("in.png out.hevc --qp -1", "from 0 to 51"),
        ("in.png out.hevc --qp fine", "--qp"),
        ("in.png out.hevc --metric psnr", "--metric"),
        ("missing.png out.hevc", "missing.png"),
        ("text.png out.hevc", "text.png"),
        ("in.png in.png", "overwrite the input"),
        ("in.png out.hevc --recon in.png", "overwrite the input"),
        ("in.png text.png", "not a picture file"),
        ("in.png out.hevc --recon recon.xyz", "recon.xyz"),
        ("in.png out.hevc --recon nowhere/recon.png", "nowhere"),
        ("in.png out.hevc --qp-map text.png", "text.png: line 1: not a row of numbers"),
        ("in.png out.hevc --frame 1", "in.png: --size and --frame are for"),
        ("in.png out.hevc --size 50x40", "in.png: --size and --frame are for"),
        ("in.png out.hevc --max-pixels 100", "in.png"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(line, cause, command):
    Path("text.png").write_text("not a picture")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, (message,) = command(line)
    assert status != 0
    assert cause in message
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("text", ["-6,4\n0,9\n", "\ufeff-6,2;4\r\n0;9;\r\n;;\r\n", "# rows\n -6  4\n  0  9", None])
def test_a_qp_map_as_text_or_numpy(text, command, gravel):
    offsets = [[-6, 4], [0, 9]]
    with open("map", "wb") as file:
        file.write(text.encode()) if text else np.save(file, offsets)
    assert command("in.png out.hevc --qp-map map") == (0, [])
    assert Path("out.hevc").read_bytes() == hevc.encode(gravel[:40, :50], qp_offsets=offsets).data
