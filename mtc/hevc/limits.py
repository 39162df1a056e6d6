"""The block sizes and ranges that the parameter sets announce. Sizes are base-2 logarithms of luma samples."""

from mtc.settings import check_number
from mtc_bitstream.errors import MTCError

CTU_LOG2 = 6
MIN_CU_LOG2 = 3
MAX_TU_LOG2 = 5
MIN_TU_LOG2 = 2
MAX_TU_DEPTH = 2  # how many times a coding unit may be quartered for its transforms

CTU_SIZE = 1 << CTU_LOG2
MIN_CU_SIZE = 1 << MIN_CU_LOG2
MAX_TU_SIZE = 1 << MAX_TU_LOG2
MAX_SAMPLE = 255
MID_SAMPLE = 128
MAX_QP = 51


def check_qp(qp: int) -> None:
    check_whole("qp", qp, 0, MAX_QP)


def check_whole(name: str, value: object, *limits: int) -> None:
    if value is None:
        raise MTCError(f"{name} must be a whole number, not None")
    check_number(name, value, *limits, whole=True)
