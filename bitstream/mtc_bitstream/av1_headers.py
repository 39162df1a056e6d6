"""AV1's sequence header and a key frame's header (sections 5.5 and 5.9 of its specification).

Film grain comes last in both, so every field before it is read, though few are kept. Comments name the fields that
are passed over.
"""

from typing import NamedTuple

from mtc_bitstream.bits import BitReader
from mtc_bitstream.errors import MTCError
from mtc_bitstream.geometry import count

CHOSEN_BY_FRAME = 2  # for a tool that a sequence neither forces on nor off
SRGB_IDENTITY = 0x010D00  # the primaries, transfer and matrix that imply 4:4:4 at full range
MOST_TILE_WIDTH, MOST_TILE_AREA, MOST_TILES_A_SIDE = 4096, 4096 * 2304, 64
SEGMENTS, SEGMENT_FEATURE_BITS = 8, (9, 7, 7, 7, 7, 3, 0, 0)


class Sequence(NamedTuple):
    reduced: bool  # the short form, for still pictures
    timed: bool  # it has a decoder model, whose fields in a frame's header are not read
    width: int
    height: int
    size_bits: tuple[int, int]
    frame_id_bits: int
    order_hint_bits: int
    screen_tools: int
    integer_motion: int
    superblock: int  # pixels
    superres: bool
    cdef: bool
    restoration: bool
    chroma: str  # "400", "420", "422" or "444"
    separate_chroma_deltas: bool


def read_sequence(reader: BitReader) -> Sequence:
    """Leaves the reader at the last field, film_grain_params_present."""
    profile, _still, reduced = reader.read(3), reader.read(), bool(reader.read())
    if reduced:
        reader.read(5)  # seq_level_idx
    timed = not reduced and _skip_operating_points(reader)
    size_bits = reader.read(4) + 1, reader.read(4) + 1
    width, height = (reader.read(bits) + 1 for bits in size_bits)
    frame_id_bits = reader.read(4) + reader.read(3) + 3 if not reduced and reader.read() else 0
    superblock = 128 if reader.read() else 64
    reader.read(2)  # enable_filter_intra, enable_intra_edge_filter
    order_hint_bits, screen_tools, integer_motion = 0, CHOSEN_BY_FRAME, CHOSEN_BY_FRAME
    if not reduced:
        reader.read(4)  # tools of inter frames
        order_hints = reader.read()
        if order_hints:
            reader.read(2)  # enable_jnt_comp, enable_ref_frame_mvs
        screen_tools = CHOSEN_BY_FRAME if reader.read() else reader.read()
        integer_motion = CHOSEN_BY_FRAME if not screen_tools or reader.read() else reader.read()
        order_hint_bits = reader.read(3) + 1 if order_hints else 0
    superres, cdef, restoration = (bool(reader.read()) for _ in range(3))
    chroma = _read_chroma(reader, profile)
    separate = chroma != "400" and bool(reader.read())
    frames = size_bits, frame_id_bits, order_hint_bits, screen_tools, integer_motion, superblock
    return Sequence(reduced, timed, width, height, *frames, superres, cdef, restoration, chroma, separate)


def _skip_operating_points(reader: BitReader) -> bool:
    """Whether there is a decoder model."""
    delay_bits = 0
    if reader.read():  # timing_info
        reader.read(64)
        if reader.read():  # the ticks of a picture, in a code of variable length
            zeros = 0
            while not reader.read():
                zeros += 1
            reader.read(zeros)
        if reader.read():  # decoder_model_info
            delay_bits = reader.read(5) + 1
            reader.read(42)
    delays = reader.read()
    for _ in range(reader.read(5) + 1):
        reader.read(12)  # operating_point_idc
        if reader.read(5) > 7:  # seq_level_idx
            reader.read()  # seq_tier
        if delay_bits:
            reader.optional(2 * delay_bits + 1)  # operating_parameters_info
        if delays:
            reader.optional(4)
    return bool(delay_bits)


def _read_chroma(reader: BitReader, profile: int) -> str:
    twelve_bits = reader.read() and profile == 2 and reader.read()
    grey = profile != 1 and reader.read()
    colour = reader.optional(24)
    if colour == SRGB_IDENTITY and not grey:
        return "444"
    reader.read()  # color_range
    if grey:
        return "400"
    chroma = ("420", "444", "422")[min(profile, 2)]
    if twelve_bits:
        chroma = "444" if not reader.read() else "420" if reader.read() else "422"
    if chroma == "420":
        reader.read(2)  # chroma_sample_position
    return chroma


class FrameStart(NamedTuple):
    fixed_probabilities: int
    screen_tools: int
    size: tuple[int, int]


def read_frame_start(reader: BitReader, sequence: Sequence) -> FrameStart:
    """Read a shown key frame's header as far as its width and height."""
    if sequence.timed:
        raise MTCError("its AV1 stream has a decoder model, which is not read")
    if not sequence.reduced and reader.read(4) != 0b0001:
        raise MTCError("its AV1 stream does not start with a key frame that is shown")
    fixed_probabilities = reader.read()
    screen_tools = reader.read() if sequence.screen_tools == CHOSEN_BY_FRAME else sequence.screen_tools
    if screen_tools and sequence.integer_motion == CHOSEN_BY_FRAME:
        reader.read()  # force_integer_mv
    reader.read(sequence.frame_id_bits)
    own_size = not sequence.reduced and reader.read()
    reader.read(sequence.order_hint_bits)
    width, height = (
        (reader.read(bits) + 1 for bits in sequence.size_bits) if own_size else (sequence.width, sequence.height)
    )
    return FrameStart(fixed_probabilities, screen_tools, (width, height))


class Places(NamedTuple):
    """The bits at which the parts of a frame's header start."""

    tiles: int
    quantisers: int
    filters: int
    transforms: int


def skip_to_grain(reader: BitReader, sequence: Sequence) -> Places:
    """Read a shown key frame's header up to film_grain_params."""
    fixed_probabilities, screen_tools, (width, height) = read_frame_start(reader, sequence)
    denominator = reader.read(3) + 9 if sequence.superres and reader.read() else 8
    coded_width = (8 * width + denominator // 2) // denominator
    reader.optional(32)  # the size to render at
    block_copies = screen_tools and coded_width == width and reader.read()
    if not (sequence.reduced or fixed_probabilities):
        reader.read()  # disable_frame_end_update_cdf
    tiles = reader.position
    _skip_tiles(
        reader, count(coded_width, sequence.superblock), count(height, sequence.superblock), sequence.superblock
    )
    quantisers = reader.position
    lossless = _read_quantisers(reader, sequence, bool(block_copies))
    filters = reader.position
    if not (lossless or block_copies):
        _skip_deblocking_and_cdef(reader, sequence)
    if sequence.restoration and not (block_copies or (lossless and coded_width == width)):
        _skip_restoration(reader, sequence)
    transforms = reader.position
    if not lossless:
        reader.read()  # tx_mode_select
    reader.read()  # reduced_tx_set
    return Places(tiles, quantisers, filters, transforms)


def doublings(start: int, target: int) -> int:
    return max(count(target, start) - 1, 0).bit_length()


def _skip_tiles(reader: BitReader, columns: int, rows: int, superblock: int) -> None:
    """`columns` and `rows` count superblocks."""

    def uniform(length: int, least_log: int) -> int:
        log = least_log
        while log < doublings(1, min(length, MOST_TILES_A_SIDE)) and reader.read():
            log += 1
        return log

    def listed(length: int, longest: int) -> list[int]:
        sizes: list[int] = []
        while length > 0:
            choices = min(length, longest)
            short_codes = (1 << choices.bit_length()) - choices
            value = reader.read(choices.bit_length() - 1)
            sizes.append(1 + (value if value < short_codes else 2 * value - short_codes + reader.read()))
            length -= sizes[-1]
        return sizes

    widest = MOST_TILE_WIDTH // superblock
    least_log = max(doublings(widest, columns), doublings(MOST_TILE_AREA // superblock**2, rows * columns))
    if reader.read():
        log = uniform(columns, doublings(widest, columns))
        log += uniform(rows, max(least_log - log, 0))
    else:
        widths = listed(columns, widest)
        area = rows * columns >> (least_log + 1 if least_log else 0)
        log = doublings(1, len(widths)) + doublings(1, len(listed(rows, max(area // max(widths), 1))))
    if log:
        reader.read(log + 2)  # context_update_tile_id, tile_size_bytes_minus_1


def _read_quantisers(reader: BitReader, sequence: Sequence, block_copies: bool) -> bool:
    """Whether the frame is lossless."""
    base, deltas = reader.read(8), 1
    if sequence.chroma != "400":
        deltas += 4 if sequence.separate_chroma_deltas and reader.read() else 2
    offsets = [reader.optional(7) for _ in range(deltas)]
    reader.optional(12 if sequence.separate_chroma_deltas else 8)  # the levels of the matrices
    changes = [0]
    if reader.read():  # segmentation, whose first feature changes the quantiser
        features = [[reader.optional(bits) for bits in SEGMENT_FEATURE_BITS] for _ in range(SEGMENTS)]
        changes = [(first ^ 256) - 256 for first, *_ in features]
    if base and reader.read():  # delta_q_present
        reader.read(2)
        if not block_copies:
            reader.optional(3)  # delta_lf_present
    return not any(offsets) and base + max(changes) <= 0


def _skip_deblocking_and_cdef(reader: BitReader, sequence: Sequence) -> None:
    colour = sequence.chroma != "400"
    if reader.read(12) and colour:  # luma's levels
        reader.read(12)  # chroma's
    reader.read(3)  # loop_filter_sharpness
    if reader.read() and reader.read():  # an update of the deltas for references and modes
        for _ in range(10):
            reader.optional(7)
    if sequence.cdef:
        reader.read(2)  # the damping
        reader.read((12 if colour else 6) << reader.read(2))


def _skip_restoration(reader: BitReader, sequence: Sequence) -> None:
    luma, chroma = reader.read(2), 0 if sequence.chroma == "400" else reader.read(4)
    if luma or chroma:
        if reader.read() and sequence.superblock == 64:  # lr_unit_shift
            reader.read()  # lr_unit_extra_shift
        if chroma and sequence.chroma == "420":
            reader.read()  # lr_uv_shift
