"""The palette, number formats and kinds of cell."""

from dataclasses import dataclass, replace
from typing import Literal

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

FONT = "Calibri"
ROW_HEIGHT = 18.0
NOTHING = "–"
"""Stands for a value that does not exist."""

NAVY, BLUE, TEAL, ORANGE, PURPLE = "1F3A5F", "2F6FB3", "1B8A7A", "E07B1A", "7A5AA6"
INK, GREY, SILVER, RULE, MIST, WHITE = "1F2933", "5F6B7A", "A9B4C2", "D9DFE7", "EEF3F9", "FFFFFF"
GREEN, AMBER, RED = "1E6B45", "8A5A00", "B3261E"
PALE_GREEN, PALE_AMBER, PALE_RED, PALE_YELLOW = "E3F3EA", "FDEBCF", "FBE3E1", "FFF9DB"
SERIES_COLOURS = (BLUE, ORANGE, TEAL, PURPLE, RED, GREY, NAVY, AMBER)

GENERAL = "General"
WHOLE = "#,##0"
PERCENT = "0.0%"
# LibreOffice drops the minus sign in a format with conditions, unless a section spells it out.
TYPED = "[>=1000]#,##0;[<0]-General;General"
"""For axes and inputs: no decimals that the number lacks."""
AMOUNT = "[>=100]#,##0;[<0]-#,##0.00##;0.00##"
"""For times and money of any size. A format holds only two conditions, so a sheet adds these:"""
AMOUNT_BANDS = (
    (1e10, 1e300, "0.000E+00"),
    (100, 1e10, "#,##0"),
    (1, 100, "0.00"),
    (1e-2, 1, "0.0000"),
    (1e-4, 1e-2, "0.000000"),
    (0, 0, "0"),
    (-1e-2, 1e-4, "0.000E+00"),
    (-1e10, -100, "#,##0"),
    (-100, -1, "0.00"),
    (-1e300, -1e10, "0.000E+00"),
)

Align = Literal["left", "center", "right"]


def decimals(places: int, percent: bool = False) -> str:
    """The number format with this many decimals."""
    return "0" + ("." + "0" * places if places else "") + ("%" if percent else "")


@dataclass(frozen=True)
class Look:
    size: float = 10.5
    colour: str = INK
    bold: bool = False
    underline: bool = False
    fill: str | None = None
    align: Align = "left"
    top: bool = False
    wrap: bool = False
    shrink: bool = False
    """Make the font smaller rather than clip the value."""
    indent: int = 0
    line: str | None = None
    """The colour of a line under the cell."""
    box: str | None = None
    """The colour of a line round the cell."""
    format: str = GENERAL

    def showing(self, number_format: str) -> "Look":
        return replace(self, format=number_format)

    def font(self) -> Font:
        underline: Literal["single"] | None = "single" if self.underline else None
        return Font(FONT, self.size, self.bold, color="FF" + self.colour, u=underline)

    def pattern(self) -> PatternFill:
        return solid(self.fill) if self.fill else PatternFill()

    def alignment(self) -> Alignment:
        return Alignment(
            horizontal=self.align,
            vertical="top" if self.top else "center",
            wrap_text=self.wrap or None,
            shrink_to_fit=self.shrink or None,
            indent=self.indent,
        )

    def border(self) -> Border:
        box, under = (Side("thin", "FF" + c) if c else Side() for c in (self.box, self.line))
        return Border(left=box, right=box, top=box, bottom=box if self.box else under)


def solid(colour: str) -> PatternFill:
    # Cells take a solid fill from the foreground colour, conditional formats from the background.
    return PatternFill("solid", fgColor="FF" + colour, bgColor="FF" + colour)


TITLE = Look(size=18, colour=WHITE, bold=True, fill=NAVY, indent=1, shrink=True)
SUBTITLE = Look(colour=RULE, fill=NAVY, indent=1, top=True, wrap=True)
HEADING = Look(size=12, colour=NAVY, bold=True, line=NAVY)
TEXT = Look(wrap=True, top=True)
NOTE = Look(size=9.5, colour=GREY, wrap=True, top=True)
LINK = Look(colour=BLUE, underline=True, line=RULE)
BANNER = Look(size=13, colour=GREEN, bold=True, fill=PALE_GREEN, wrap=True, indent=1)
TILE_LABEL = Look(size=9.5, colour=GREY, fill=MIST, align="center", shrink=True)
TILE_VALUE = Look(size=20, colour=NAVY, bold=True, fill=MIST, align="center", shrink=True)
HEADER = Look(size=10, colour=NAVY, bold=True, fill=MIST, align="right", wrap=True, line=SILVER)
LABEL = Look(line=RULE)
REMARK = Look(size=9.5, colour=GREY, line=RULE, indent=1, shrink=True)
VALUE = Look(align="right", line=RULE, shrink=True)
KEY_VALUE = replace(VALUE, bold=True, colour=NAVY)
INPUT = Look(colour="0B4FA8", fill=PALE_YELLOW, align="right", box="E0CF8A", shrink=True)
NUMBER_INPUT = INPUT.showing(TYPED)
TEXT_INPUT = replace(INPUT, align="left")
DECISION = replace(INPUT, fill="DDEEFF", box="9CC0E6")
"""A cell that the Optimize button fills."""
PRINTED = replace(VALUE, colour=GREY)

GOOD, CAUTION, BAD = (GREEN, PALE_GREEN), (AMBER, PALE_AMBER), (RED, PALE_RED)
"""The text and fill colours of a highlight."""
