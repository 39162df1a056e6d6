"""The one error that the package raises for bad input."""


class MetricError(ValueError):
    """A picture, a name or an option that a metric cannot take. The message is one line."""
