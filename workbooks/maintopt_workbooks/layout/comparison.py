"""A paper's printed values beside the live ones, with their agreement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt_core.spelling import NEVER
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Sheet
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, when
from maintopt_workbooks.layout.marks import AGREES, CLOSE, COLOURS, DIFFERS, ERRATUM, LEGEND
from maintopt_workbooks.layout.panel import Panel
from maintopt_workbooks.layout.rules import Rule

PAIR_WIDTHS = (10.0, 8.0, 3.0)
"""Column widths for one live value, its printed value and their mark."""
INFINITY = "∞"
_MARK = replace(style.VALUE, align="center", bold=True, shrink=False)


@dataclass(frozen=True)
class Printed:
    text: str
    """With a decimal point, and its last zeros: `7`, `0.650`, `34.9%`, `∞`, `<21`, or a word."""
    flat: float = 0.0
    """On a flat optimum, the relative difference that still counts as close."""
    erratum: str = ""
    """What is wrong with the printed value. It is listed under the table."""
    is_count: bool = True
    """Whether a whole number must be equalled. If not, it is a measure with its decimals cut."""


@dataclass(frozen=True)
class Pair:
    live: Content
    printed: Printed | None = None
    format: str | None = None
    """Of the live value. Default: one decimal more than the paper has."""
    close_if: str = ""
    """A condition under which the two count as close, in place of `Printed.flat`."""


class Comparison:
    """A table with `labels` leading columns, then three columns for each case."""

    def __init__(
        self, sheet: Sheet, panel: Panel, cases: Sequence[Content], labels: Sequence[str] = ("",)
    ) -> None:
        self._sheet, self._panel = sheet, panel
        self._cases, self._labels = cases, labels
        self._marks: list[Ref] = []
        self._errata: dict[str, list[str]] = {}

    def case_header(self) -> None:
        """The row that names the cases."""
        line = self._panel.take()
        self._sheet.paint(line[0].to(line[len(self._labels) - 1]), style.HEADER)
        for place, case in zip(self.places(line), self._cases, strict=True):
            self._panel.header(replace(place, width=3), case, replace(style.HEADER, align="center"))

    def pair_header(self) -> None:
        """The row that says which column is live and which is printed."""
        line = self._panel.take()
        for place, label in zip(line, self._labels, strict=False):
            self._panel.header(place, label, replace(style.HEADER, align="left"))
        for place in self.places(line):
            for across, word in enumerate(("Live", "Paper", None)):
                self._sheet.put(place.offset(across=across), word, style.HEADER)

    def places(self, line: Ref | None = None) -> list[Ref]:
        """The live cells of a row; by default of the row that is written next."""
        row = self._panel.row if line is None else line.row
        first = self._panel.column + len(self._labels)
        return [self._sheet.at(row, first + 3 * case) for case in range(len(self._cases))]

    def row(self, labels: Sequence[Content], pairs: Sequence[Pair | None]) -> list[Ref]:
        """Writes one row, and returns its live cells."""
        line = self._panel.take()
        for place, label in zip(line, labels, strict=False):
            self._sheet.put(place, label, style.LABEL)
        places = self.places(line)
        for place, pair in zip(places, pairs, strict=True):
            self._write(place, pair or Pair(None))
        return places

    def input_row(self, label: str, values: Sequence[Content], rule: Rule) -> list[Ref]:
        """A row with an input cell for each case. None leaves a case without one."""
        line = self._panel.take()
        self._sheet.put(line[0].to(line[len(self._labels) - 1]), label, style.LABEL)
        places = self.places(line)
        for place, value in zip(places, values, strict=True):
            look = style.VALUE if value is None else replace(style.INPUT, align="center")
            self._sheet.put(replace(place, width=3), value, look, None if value is None else rule)
        return places

    def finish(self, legend: bool = True) -> None:
        """Colours the marks, counts them for the guide, and explains the errata."""
        if self._marks:
            first = self._sheet.at(self._marks[0].row, self._panel.column)
            block = first.to(self.places(self._marks[-1])[-1].offset(across=2))
            self._sheet.compared.append(block)
            self._sheet.keep_together(block)
            for mark, colours in COLOURS.items():
                self._sheet.highlight(block, f'{{cell}}="{mark}"', colours)
        if legend:
            self._panel.note(LEGEND)
        for erratum, cells in self._errata.items():
            look = replace(style.NOTE, colour=style.AMBER)
            self._panel.text(f"{ERRATUM}  {', '.join(cells)}: {erratum}", look)

    def _write(self, live: Ref, pair: Pair) -> None:
        paper, mark = live.offset(across=1), live.offset(across=2)
        if pair.printed is None:
            self._sheet.put(live, pair.live, style.VALUE.showing(pair.format or style.AMOUNT))
            self._sheet.paint(paper.to(mark), style.VALUE)
            return
        value, places, percent = _read(pair.printed.text)
        finer = style.decimals(0 if _must_be_equal(pair.printed) else places + 1, percent)
        self._sheet.put(live, pair.live, style.VALUE.showing(pair.format or finer))
        self._sheet.put(paper, value, style.PRINTED.showing(style.decimals(places, percent)))
        self._sheet.put(mark, _verdict(live, paper, pair.printed, pair.close_if), _MARK)
        self._marks.append(mark)
        if pair.printed.erratum:
            self._errata.setdefault(pair.printed.erratum, []).append(paper.address)


def _read(text: str) -> tuple[float | str, int, bool]:
    """A printed value, its number of decimals, and whether it is a percentage."""
    digits = text.removesuffix("%")
    if not digits.lstrip("-").replace(".", "", 1).isdecimal():
        return text, 3, False
    percent = digits != text
    return float(digits + "e-2" * percent), len(digits.partition(".")[2]), percent


def _must_be_equal(printed: Printed) -> bool:
    return printed.is_count and printed.text.lstrip("-").isdecimal()


def _verdict(live: Ref, paper: Ref, printed: Printed, close_if: str) -> Formula:
    value, places, percent = _read(printed.text)
    here, there = live.address, paper.address
    if isinstance(value, float):
        # A count must be equal; any other value may be one unit off in its last printed digit.
        unit = "0.5" if _must_be_equal(printed) else f"1.000001E-{places + 2 * percent}"
        agrees = f"IF(ISNUMBER({here}),ABS({here}-{there})<={unit},FALSE)"
    elif value[0] in "<>":
        if_text = f'{here}="{NEVER}"' if value[0] == ">" else "FALSE"
        agrees = f"IF(ISNUMBER({here}),{here}{value},{if_text})"
    else:
        agrees = f'{here}="{NEVER}"' if value == INFINITY else f"{here}={there}"
    if printed.flat and not close_if:
        close_if = f"ABS({here}-{there})<={printed.flat}*ABS({there})"
    otherwise: Content = ERRATUM if printed.erratum else DIFFERS
    if close_if:
        otherwise = when(close_if, CLOSE, otherwise)
    return Formula(f'IFERROR({when(agrees, AGREES, otherwise)},"{DIFFERS}")')
