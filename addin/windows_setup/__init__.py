"""Builds the Windows installer. It is run by `addin/package.py`, and is no part of the wheel."""


class BuildError(Exception):
    """The installer cannot be built; the message says what is missing."""
