"""What an input cell accepts."""

from dataclasses import dataclass
from typing import Literal

from openpyxl.worksheet.datavalidation import DataValidation


@dataclass(frozen=True)
class Rule:
    wanted: str
    """Completes "Enter ...", in the message that refuses a value."""
    kind: Literal["decimal", "whole", "list", "custom"]
    first: str
    """A bound, the choices, or a condition in which `{cell}` is the input cell."""
    second: str | None = None
    operator: Literal["between", "greaterThan", "greaterThanOrEqual"] | None = None

    def validation(self, cell: str, prompt: str = "") -> DataValidation:
        return DataValidation(
            type=self.kind,
            operator=self.operator,
            formula1=self.first.replace("{cell}", cell),
            formula2=self.second,
            allow_blank=True,
            showErrorMessage=True,
            errorTitle="Check this value",
            error=f"Enter {self.wanted}.",
            showInputMessage=bool(prompt),
            prompt=prompt or None,
        )


def between(low: float, high: float) -> Rule:
    return Rule(f"a number from {low:g} to {high:g}", "decimal", str(low), str(high), "between")


def whole(low: int, high: int) -> Rule:
    return Rule(f"a whole number from {low:,} to {high:,}", "whole", str(low), str(high), "between")


def one_of(*choices: str) -> Rule:
    """A drop-down list. The choices hold no comma, and at most 255 characters together."""
    return Rule("one of the choices in the list", "list", '"' + ",".join(choices) + '"')


POSITIVE = Rule("a number above 0", "decimal", "0", operator="greaterThan")
NON_NEGATIVE = Rule("a number from 0 up", "decimal", "0", operator="greaterThanOrEqual")
SHARE = Rule("a share from 0% to 100%", "decimal", "0", "1", "between")
AGE = Rule(
    "a number above 0, or the word never", "custom", 'IF(ISNUMBER({cell}),{cell}>0,{cell}="never")'
)
SWITCH_AGE = Rule(
    "a number from 0 up, or the word never",
    "custom",
    'IF(ISNUMBER({cell}),{cell}>=0,{cell}="never")',
)
FAILURE_COUNT = Rule(
    "a whole number from 1 up, or the word never",
    "custom",
    'IF(ISNUMBER({cell}),AND({cell}>=1,{cell}=INT({cell})),{cell}="never")',
)
ANY = Rule("any value", "custom", "TRUE")
"""For a cell that has help to show and nothing to check."""
