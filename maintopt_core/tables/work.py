"""What a work order did to the part."""

from collections.abc import Mapping

from maintopt_core.outcomes import InputError

WORK_KINDS = ("failure", "preventive", "install", "ignore")


class UnknownCodes(InputError):
    def __init__(self, reason: str, counts: Mapping[str, int]) -> None:
        super().__init__(reason)
        self.counts = counts
        """The number of rows with each code, the commonest first."""
