"""The one error that the package raises for bad input."""

from numbers import Integral


class MetricError(ValueError):
    """A picture, a name or an option that a metric cannot take. The message is one line."""


def check_whole(option: str, value: object, low: int, high: int) -> None:
    """Refuse an option that is not an integer from `low` to `high`."""
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise MetricError(f"{option} must be a whole number from {low} to {high}, not {value!r}")
