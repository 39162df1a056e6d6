import io
import subprocess
import sys
import zlib
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc_bitstream import boxes, classic, container
from tests.helpers.random_files import reseal
from tests.helpers.samples import OWN_FORMATS, sample

GRASS = sample("grass")[:64, :96]


def with_sections(**sections):
    file = container.parse(mtc.encode(GRASS))
    return replace(file, sections={tag.encode(): content for tag, content in sections.items()}).to_bytes()


@pytest.mark.parametrize("seal", [reseal, bytes])
@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_a_newer_version_says_so(profile, seal):
    data = bytearray(mtc.encode(GRASS, profile=profile))
    data[4 if profile == "classic" else data.rindex(boxes.LAYER_ID) + 16] = 3
    for read in (mtc.decode, mtc.info):
        with pytest.raises(mtc.MTCError, match=r"version 3.*upgrade"):
            read(seal(bytes(data)))


def test_an_unknown_section_is_skipped_only_if_it_is_optional():
    assert np.array_equal(mtc.decode(with_sections(z=b"later")), mtc.decode(with_sections()))
    with pytest.raises(mtc.MTCError, match="newer format"):
        mtc.decode(with_sections(Z=b"later"))


def test_metadata_cannot_inflate_without_bound():
    with pytest.raises(mtc.MTCError, match=r"XMP.*too large"):
        mtc.decode(with_sections(x=zlib.compress(bytes(container.MAX_METADATA_BYTES + 1), 1)))


@pytest.mark.parametrize("pointer", [(-1, 0), (0, -1), (49, 0), (0, 81)])
def test_a_pointer_out_of_the_picture_is_refused(pointer):
    header = container.parse(with_sections()).header._replace(matched_cells=1)
    decisions = classic.blank_decisions(header)
    decisions.modes[0, 0], decisions.pointers[0, 0] = classic.MATCHED_CELL, pointer
    with pytest.raises(mtc.MTCError, match="out of range"):
        mtc.decode(container.ClassicFile(header, classic.write_decisions(decisions)).to_bytes())


def test_a_layered_file_cut_at_its_layer_is_not_taken_for_a_plain_avif():
    data = mtc.encode(GRASS, profile="layered")
    base = data[: -mtc.info(data)["layer_bytes"]]
    assert np.array(Image.open(io.BytesIO(base))).shape == GRASS.shape
    with pytest.raises(mtc.MTCError, match="layer is missing"):
        mtc.decode(base)


def claiming(profile, side):
    data = mtc.encode(GRASS, profile=profile)
    if profile == "classic":
        file = container.parse(data)
        return replace(file, header=file.header._replace(width=side, height=side)).to_bytes()
    at = data.index(b"ispe") + 8
    return reseal(data[:at] + side.to_bytes(4) * 2 + data[at + 8 :])


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
@pytest.mark.parametrize("side", [15_000, 16_000, 1_000_000])
@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_a_small_file_that_claims_a_huge_picture_is_refused_in_little_memory(profile, side):
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
import mtc
try:
    mtc.decode(sys.stdin.buffer.read())
except mtc.MTCError as error:
    print("numba" in sys.modules, error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], input=claiming(profile, side), capture_output=True, check=True
    )
    assert done.stdout.startswith(b"False ")
    assert b"memory" not in done.stdout


@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_the_caller_sets_the_limit(profile):
    data = mtc.encode(GRASS, profile=profile)
    assert mtc.decode(data, max_pixels=GRASS.size).shape == GRASS.shape
    with pytest.raises(mtc.MTCError, match="over the limit"):
        mtc.decode(data, max_pixels=GRASS.size - 1)


def test_each_part_is_charged_what_it_adds_to_the_payload():
    file = container.parse(mtc.encode(sample("grass")[:384, :384], quality=15))
    decisions = classic.read_decisions(file.header, file.picture)
    bits = classic.bits_by_part(decisions)
    assert min(bits.values()) > 0 and sum(bits.values()) == pytest.approx(8 * len(file.picture), abs=9)
    for part, emptied in (("feet", decisions.feet), ("jpeg", decisions.lengths)):
        before = 8 * len(classic.write_decisions(decisions))
        emptied[:] = 0
        saving = before - 8 * len(classic.write_decisions(decisions))
        assert bits[part] - classic.bits_by_part(decisions)[part] == pytest.approx(saving, abs=16)
