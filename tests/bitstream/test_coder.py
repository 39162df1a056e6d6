import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtc import MTCError
from mtc_bitstream import coder
from mtc_bitstream.fields import Fields, pack_numbers
from tests.conformance.reference.coder import Payload

EVEN = None  # in the place of a context


def code(state, context, bit):
    return coder.code_bits(state, 1, int(bit)) if context is EVEN else coder.code_bit(state, context, bit)


def write_bits(bits, expected_bytes=0):
    return coder.write(lambda state: (code(state, context, bit) for context, bit in bits), expected_bytes)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, EVEN]), st.booleans()), max_size=400))
def test_the_specified_decoder_reads_what_is_written(bits):
    payload = Payload(write_bits(bits))
    read = [payload.bit() if context is EVEN else payload.bit(context) for context, _ in bits]
    assert read == [bit for _, bit in bits]
    payload.close()


@pytest.mark.parametrize("odds", [0.5, 0.1, 0.02])
def test_the_size_is_near_the_entropy(odds):
    bits = np.random.default_rng(0).random(20_000) < odds
    share = bits.mean()
    entropy = -len(bits) * (share * np.log2(share) + (1 - share) * np.log2(1 - share)) / 8
    assert 0.99 * entropy < len(write_bits([(0, bit) for bit in bits], 3000)) < 1.06 * entropy


@pytest.mark.parametrize("change", [lambda data: data[:-1], lambda data: data + b"\0"])
def test_a_payload_of_the_wrong_length_is_refused(change):
    data = write_bits([(EVEN, index % 3 == 0) for index in range(200)])
    with pytest.raises(MTCError, match="does not fit"):
        coder.read(lambda state: (code(state, EVEN, False) for _ in range(200)), change(data))


def test_numbers():
    assert pack_numbers(0, 127, 128, 300) == b"\x00\x7f\x80\x01\xac\x02"
    assert Fields(b"\xac\x02").number("size", 0, 300) == 300
    for data in (b"\xad\x02", b"\x80", b"\x80" * 9):
        with pytest.raises(MTCError):
            Fields(data).number("size", 0, 300)
