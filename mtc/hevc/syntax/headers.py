"""Parameter sets, the slice header and Annex B framing (H.265 7.3.1 to 7.3.6, annexes A, B and E)."""

import re

from bitarray import bitarray
from bitarray.util import int2ba

from mtc.hevc.frames.frame import SITINGS, Frame
from mtc.hevc.limits import CTU_LOG2, MAX_TU_DEPTH, MAX_TU_LOG2, MIN_CU_LOG2, MIN_CU_SIZE, MIN_TU_LOG2
from mtc.hevc.syntax.qp_map import QpMap

START_CODE = b"\0\0\0\1"
NAL_IDR, NAL_VPS, NAL_SPS, NAL_PPS = 20, 32, 33, 34
MAIN_PROFILE = 1
COMPATIBLE_PROFILES = 0b0111 << 28  # Main, Main 10 and Main Still Picture
I_SLICE = 2
BASE_QP = 26

# general_level_idc, the most luma samples in a picture and the most bytes in the Main tier's coded picture buffer.
LEVEL_LIMITS = (
    (30, 36_864, 43_750),
    (60, 122_880, 187_500),
    (63, 245_760, 375_000),
    (90, 552_960, 750_000),
    (93, 983_040, 1_250_000),
    (120, 2_228_224, 1_500_000),
    (123, 2_228_224, 2_500_000),
    (150, 8_912_896, 3_125_000),
    (153, 8_912_896, 5_000_000),
    (156, 8_912_896, 7_500_000),
    (180, 35_651_584, 7_500_000),
    (183, 35_651_584, 15_000_000),
    (186, 35_651_584, 30_000_000),
)
UNLIMITED_LEVEL = 255

UNSPECIFIED_VIDEO_FORMAT = 5
SRGB_PRIMARIES, SRGB_TRANSFER, BT601_MATRIX = 1, 13, 6
STATED_ASPECT = 255


class _Fields:
    """A header's fields, most significant bit first."""

    def __init__(self) -> None:
        self._bits = bitarray()

    def fixed(self, value: int, width: int = 1) -> None:
        self._bits += int2ba(int(value), width)

    def zeros(self, count: int) -> None:
        self.fixed(0, count)

    def unsigned(self, *values: int) -> None:
        """Exp-Golomb codes."""
        for value in values:
            self.fixed(value + 1, 2 * (value + 1).bit_length() - 1)

    def signed(self, value: int) -> None:
        self.unsigned(2 * value - 1 if value > 0 else -2 * value)

    def finish(self) -> bytes:
        """The fields, a one bit, and zeros to the end of the byte."""
        self.fixed(1)
        return self._bits.tobytes()


def coded_length(length: int) -> int:
    """A picture's width or height, rounded up to whole coding units."""
    return length + -length % MIN_CU_SIZE


def annex_b_stream(frame: Frame, qps: QpMap, slice_data: bytes, *, srgb: bool) -> bytes:
    """A complete stream of one picture. Its colours are stated only if the planes were made from `srgb` pixels."""
    height, width = frame.planes[0].shape
    level = lowest_level(coded_length(width), coded_length(height), len(slice_data))
    return (
        nal_unit(NAL_VPS, _video_parameters(level))
        + nal_unit(NAL_SPS, _sequence_parameters(frame, level, srgb))
        + nal_unit(NAL_PPS, _picture_parameters(qps))
        + nal_unit(NAL_IDR, _slice_header(qps.slice_qp) + slice_data)
    )


def nal_unit(kind: int, payload: bytes) -> bytes:
    """Frame a payload, escaping whatever in it would look like a start code."""
    return START_CODE + bytes([kind << 1, 1]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def lowest_level(width: int, height: int, byte_count: int) -> int:
    """The first level whose picture size, longest side and buffer hold this picture."""
    for level, samples, buffer_bytes in LEVEL_LIMITS:
        if width * height <= samples and max(width, height) ** 2 <= 8 * samples and byte_count <= buffer_bytes:
            return level
    return UNLIMITED_LEVEL


def _profile_and_level(fields: _Fields, level: int) -> None:
    fields.zeros(3)  # profile space, Main tier
    fields.fixed(MAIN_PROFILE, 5)
    fields.fixed(COMPATIBLE_PROFILES, 32)
    fields.fixed(0b1001, 4)  # progressive, not interlaced, packing unconstrained, frames only
    fields.zeros(44)
    fields.fixed(level, 8)


def _picture_buffering(fields: _Fields) -> None:
    fields.fixed(1)  # sub_layer_ordering_info_present_flag
    fields.unsigned(0, 0, 0)  # one picture buffered, none reordered, no latency limit


def _video_parameters(level: int) -> bytes:
    fields = _Fields()
    fields.zeros(4)  # id
    fields.fixed(0b11, 2)  # the base layer is internal and available
    fields.zeros(9)  # one layer, one sub-layer
    fields.fixed(1)  # temporal_id_nesting_flag
    fields.fixed(0xFFFF, 16)
    _profile_and_level(fields, level)
    _picture_buffering(fields)
    fields.zeros(6)  # max_layer_id
    fields.unsigned(0)  # one layer set
    fields.zeros(2)  # no timing, no extension
    return fields.finish()


def _sequence_parameters(frame: Frame, level: int, srgb: bool) -> bytes:
    height, width = frame.planes[0].shape
    fields = _Fields()
    fields.zeros(7)  # video parameter set 0, one sub-layer
    fields.fixed(1)  # temporal_id_nesting_flag
    _profile_and_level(fields, level)
    fields.unsigned(0, 1, coded_length(width), coded_length(height))  # id, 4:2:0, size
    # The window counts chroma samples, so an odd side keeps one sample of padding.
    right, bottom = (coded_length(width) - width) // 2, (coded_length(height) - height) // 2
    fields.fixed(bool(right or bottom))
    if right or bottom:
        fields.unsigned(0, right, 0, bottom)
    fields.unsigned(0, 0, 0)  # 8-bit luma, 8-bit chroma, 4-bit picture order count
    _picture_buffering(fields)
    fields.unsigned(MIN_CU_LOG2 - 3, CTU_LOG2 - MIN_CU_LOG2, MIN_TU_LOG2 - 2, MAX_TU_LOG2 - MIN_TU_LOG2)
    fields.unsigned(0, MAX_TU_DEPTH)  # inter, intra
    fields.zeros(4)  # no scaling lists, asymmetric partitions, sample adaptive offset or PCM
    fields.unsigned(0)  # no reference picture sets
    fields.zeros(2)  # no long-term references or temporal motion vectors
    fields.fixed(1)  # strong_intra_smoothing_enabled_flag
    fields.fixed(1)  # vui_parameters_present_flag
    _usability(fields, frame, srgb)
    fields.zeros(1)  # no extension
    return fields.finish()


def _usability(fields: _Fields, frame: Frame, srgb: bool) -> None:
    """Tell a player how to turn the planes back into RGB."""
    fields.fixed(frame.aspect is not None)
    if frame.aspect is not None:
        fields.fixed(STATED_ASPECT, 8)
        for term in frame.aspect:
            fields.fixed(term, 16)
    fields.zeros(1)  # no overscan
    fields.fixed(1)  # video_signal_type_present_flag
    fields.fixed(UNSPECIFIED_VIDEO_FORMAT, 3)
    fields.fixed(bool(frame.full_range))
    fields.fixed(srgb)  # colour_description_present_flag
    for code in (SRGB_PRIMARIES, SRGB_TRANSFER, BT601_MATRIX) if srgb else ():
        fields.fixed(code, 8)
    fields.fixed(1)  # chroma_loc_info_present_flag
    fields.unsigned(*[SITINGS.index(frame.siting)] * 2)  # of each field
    fields.zeros(6)  # no neutral chroma, fields, field information, display window, timing or restrictions


def _picture_parameters(qps: QpMap) -> bytes:
    fields = _Fields()
    fields.unsigned(0, 0)  # its own id and the sequence's
    fields.zeros(7)  # no dependent slices, output flag, extra header bits (3), sign hiding or CABAC choice
    fields.unsigned(0, 0)  # default reference counts
    fields.signed(0)  # init_qp_minus26
    fields.zeros(2)  # no constrained intra or transform skip
    fields.fixed(qps.varies)  # cu_qp_delta_enabled_flag
    if qps.varies:
        fields.unsigned(CTU_LOG2 - qps.log2)
    fields.signed(0)  # Cb's QP offset
    fields.signed(0)  # Cr's
    fields.zeros(7)  # no slice QP offsets, weighted prediction (2), bypass, tiles, wavefronts or cross-slice filter
    fields.fixed(0b101, 3)  # deblocking is controlled here, cannot be overridden, and is off
    fields.zeros(2)  # no scaling lists or list modification
    fields.unsigned(0)  # log2_parallel_merge_level_minus2
    fields.zeros(2)  # no header extension, no extension
    return fields.finish()


def _slice_header(qp: int) -> bytes:
    fields = _Fields()
    fields.fixed(0b10, 2)  # the picture's first slice; earlier pictures are still output
    fields.unsigned(0, I_SLICE)  # picture parameter set 0
    fields.signed(qp - BASE_QP)
    return fields.finish()
