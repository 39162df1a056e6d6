"""The one error that bad input raises."""


class MTCError(ValueError):
    """A file, picture or option that the codec cannot use. The message is one line that gives the cause."""
