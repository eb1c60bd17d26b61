"""How a calculation can end: with a status, or with an error worded for the user."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum

# A finite optimum that saves less than this share of the cost of never acting is "never".
NEGLIGIBLE_SAVING = 1e-9


class Status(StrEnum):
    OPTIMAL = "optimal"
    NEVER = "never"
    AT_LIMIT = "at_limit"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    INVALID = "invalid"


class MaintoptError(Exception):
    """Its message is one plain sentence that names the cause and the mend."""

    status = Status.INVALID


class InputError(MaintoptError):
    """Bad input; a cell shows #VALUE!."""


class NoAnswerError(MaintoptError):
    """The input is sound but the answer does not exist; a cell shows #NUM!."""

    def __init__(self, reason: str, status: Status = Status.INFEASIBLE) -> None:
        super().__init__(reason)
        self.status = status


def internal_fault(error: Exception) -> str:
    """What the user is told of an error that we did not foresee."""
    return f"maintopt met an internal fault ({type(error).__name__}: {error}); report it."


def quoted(text: object, width: int = 40) -> str:
    """A user's text, cut short enough to stand in a message."""
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= width else f'"{shown[: width - 3]}..."'


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The closing clause of a message about an unknown word."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word[:60].lower(), by_lower, n=1, cutoff=0.55):
        return f'did you mean "{by_lower[nearest[0]]}"?'
    if otherwise:
        return otherwise
    return f"use one of {', '.join(choices[:10])}{', ...' if len(choices) > 10 else '.'}"
