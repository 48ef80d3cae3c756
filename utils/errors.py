"""The one exception that means bad input rather than a bug."""


class FogkitError(ValueError):
    """Input that cannot be used. The message is one line: the file, then the cause."""
