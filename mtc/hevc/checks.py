"""Checks of options that several entry points share."""

from mtc.hevc.limits import MAX_QP
from mtc.settings import check_number
from mtc_bitstream.errors import MTCError


def check_qp(qp: int) -> None:
    check_whole("qp", qp, 0, MAX_QP)


def check_whole(name: str, value: object, *limits: int) -> None:
    if value is None:
        raise MTCError(f"{name} must be a whole number, not None")
    check_number(name, value, *limits, whole=True)
