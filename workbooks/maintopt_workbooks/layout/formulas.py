"""Formulas and references. Both go into an f-string as the expression that they stand for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from openpyxl.utils import get_column_letter

MAX_LITERAL = 255  # Excel refuses a file with longer text inside a formula
_LITERAL = re.compile(r'("(?:[^"]|"")*")')


@dataclass(frozen=True)
class Formula:
    """An expression, without the leading equals sign."""

    expression: str

    def __str__(self) -> str:
        return self.expression


@dataclass(frozen=True)
class Ref:
    """A cell or a block of cells. `ref[i]` counts its cells from 0, row by row."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    def __str__(self) -> str:
        return sheet_prefix(self.sheet) + self._address("$")

    def __len__(self) -> int:
        return self.height * self.width

    def __getitem__(self, place: int) -> "Ref":
        down, across = divmod(range(len(self))[place], self.width)
        return Ref(self.sheet, self.row + down, self.column + across)

    def __iter__(self) -> Iterator["Ref"]:
        return (self[place] for place in range(len(self)))

    @property
    def address(self) -> str:
        """Relative and without the sheet, like `B4:C9`."""
        return self._address("")

    def offset(self, down: int = 0, across: int = 0) -> "Ref":
        return replace(self, row=self.row + down, column=self.column + across)

    def to(self, last: "Ref") -> "Ref":
        """The block from this one's first cell to the other's last."""
        end = last[-1]
        return replace(self, height=end.row - self.row + 1, width=end.column - self.column + 1)

    def _address(self, lock: str) -> str:
        corners = (self[0], self[-1]) if len(self) > 1 else (self,)
        return ":".join(f"{lock}{get_column_letter(c.column)}{lock}{c.row}" for c in corners)


Content = str | float | bool | Formula | Ref | None


def sheet_prefix(name: str) -> str:
    return "'" + name.replace("'", "''") + "'!"


def term(value: Content) -> str:
    """A value as a formula spells it: text is quoted, and None is a skipped argument."""
    if isinstance(value, str):
        step = MAX_LITERAL // 2 if '"' in value else MAX_LITERAL
        pieces = [value[start : start + step] for start in range(0, len(value), step)] or [""]
        return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else str(value)


def call(function: str, *arguments: Content) -> Formula:
    """`call("MTGO", age, "weibull(2, 1)")`. Skipped arguments at the end are left out."""
    return Formula(f"{function}({','.join(map(term, arguments)).rstrip(',')})")


def when(condition: str | Formula | Ref, then: Content, otherwise: Content = "") -> Formula:
    """IF. The condition is an expression; the other two are values."""
    return Formula(f"IF({condition},{term(then)},{term(otherwise)})")


def number_or(value: Ref | Formula, otherwise: Content) -> Formula:
    """For a value that may be `never`."""
    return when(f"ISNUMBER({value})", value, otherwise)


def joined(*parts: Content) -> Formula:
    """The parts as one text."""
    return Formula("&".join(map(term, parts)))


def spoken(number: Formula | Ref, digits: int = 3) -> Formula:
    """A number for a sentence, with at least `digits` digits and the reader's own separators."""
    places = f"MAX(0,{digits - 1}-INT(LOG10(ABS({number})+({number}=0))))"
    return Formula(f"FIXED({number},{places})")


def spoken_percent(share: Formula | Ref) -> Formula:
    """A saving that leaves something to pay is not rounded up to the whole."""
    return when(
        f"AND({share}>=0.9995,{share}<1)", "over 99.9%", Formula(f'FIXED(100*({share}),1)&"%"')
    )


def counted(number: Formula | Ref, noun: str) -> Formula:
    """`1 unit`, `3 units`."""
    return joined(number, f" {noun}", when(f"{number}=1", "", "s"))


def has_plan(status: Ref | str) -> Formula:
    return call("OR", *(Formula(f'{status}="{word}"') for word in ("optimal", "never", "at_limit")))


def weibull(shape: Content, scale: Content) -> Formula:
    return call("LIFETIME", "weibull", shape, scale)


def as_written_on(sheet: str, formula: Formula | Ref | str) -> str:
    """The expression as a user would type it on this sheet, without the sheet's own name."""
    pieces = _LITERAL.split(str(formula))
    if any(len(literal) - 2 > MAX_LITERAL for literal in pieces[1::2]):
        raise ValueError(f"A text in this formula is over {MAX_LITERAL} characters: {formula}")
    pieces[::2] = [piece.replace(sheet_prefix(sheet), "") for piece in pieces[::2]]
    return "".join(pieces)
