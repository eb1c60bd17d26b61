"""Compares `recalc` with the values that Excel stored in a folder of workbooks.

    python benchmarks/against_excel.py FOLDER [--list] [--engine ironcalc|formualizer]

Each file is recalculated as saved, when no value may change, and with its stored values stripped,
when each cell agrees, differs, or is left without a value. `--engine` lets a library calculate
the stripped files instead.
"""

import argparse
import io
import math
import re
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile

from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import Cell
from maintopt_workbooks.headless import recalculate
from maintopt_workbooks.xlsx.document import Document
from maintopt_workbooks.xlsx.model import positions

_VOLATILE = re.compile(r"\b(?:NOW|TODAY|RAND[A-Z]*)\(")
_CELL = re.compile(r'<c r="(\w+)"([^>]*?)(?:/>|>(.*?)</c>)', re.DOTALL)


def results(data: bytes) -> dict[Place, tuple[str, Cell]]:
    """The formula and the stored value of each computed cell."""
    return {
        Place(sheet.name, *at): (formula.text, sheet.values.get(at))
        for sheet in Document(data).workbook.sheets.values()
        for anchor, formula in sheet.formulas.items()
        for at in (positions(formula.area) if formula.area else [anchor])
        if not _VOLATILE.search(formula.text)
    }


def stripped(data: bytes) -> bytes:
    computed, out = results(data), io.BytesIO()
    sheets = {part: name for name, part in Document(data).sheet_parts.items()}
    with ZipFile(io.BytesIO(data)) as source, ZipFile(out, "w") as target:
        for part in source.namelist():
            content = source.read(part)
            if part in sheets:
                addresses = {at.address for at in computed if at.sheet == sheets[part]}
                content = _without_values(content.decode(), addresses).encode()
            target.writestr(part, content)
    return out.getvalue()


def _without_values(xml: str, addresses: set[str]) -> str:
    def bare(cell: re.Match[str]) -> str:
        if cell[1] not in addresses:
            return cell[0]
        return re.sub(r' (?:t|vm)="\w+"', "", f'<c r="{cell[1]}"{cell[2]}>') + re.sub(
            r"<v ?/>|<v[ >].*</v>|<is>.*</is>", "", f"{cell[3] or ''}</c>", flags=re.DOTALL
        )

    return _CELL.sub(bare, xml)


def by_ironcalc(data: bytes) -> bytes:
    import ironcalc

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.xlsx").write_bytes(data)
        model = ironcalc.load_from_xlsx(f"{folder}/in.xlsx", "en", "UTC", "en")
    model.evaluate()
    return bytes(model.to_xlsx())


def by_formualizer(data: bytes) -> bytes:
    import formualizer

    return bytes(formualizer.recalculate_xlsx_bytes(data)["bytes"])


ENGINES: dict[str, Callable[[bytes], bytes]] = {
    "maintopt": lambda data: recalculate(data).data,
    "ironcalc": by_ironcalc,
    "formualizer": by_formualizer,
}


def agrees(ours: Cell, excels: Cell) -> bool:
    if isinstance(ours, float) and isinstance(excels, float):
        return math.isclose(ours, excels, rel_tol=1e-9, abs_tol=1e-14)
    return type(ours) is type(excels) and ours == excels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--list", action="store_true", help="show each cell that differs")
    parser.add_argument("--engine", choices=ENGINES, default="maintopt")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for path in sorted(options.folder.rglob("*.xlsx")):
        data = path.read_bytes()
        excels, as_saved = results(data), results(recalculate(data).data)
        counts["overwritten as saved"] += sum(as_saved.get(at) != excels[at] for at in excels)
        try:
            sheets = Document(ENGINES[options.engine](stripped(data))).workbook
        except Exception as error:  # a library may refuse a whole file
            print(f"{path.name}: {error}")
            counts["left"] += len(excels)
            continue
        for at, (formula, expected) in excels.items():
            ours = sheets.sheet(at.sheet).values.get((at.row, at.column))
            outcome = "left" if ours is None else "agree" if agrees(ours, expected) else "differ"
            counts[outcome] += 1
            if options.list and outcome == "differ":
                print(f"{path.stem} {at} ={formula}: {ours!r}, Excel {expected!r}")
    total = counts["agree"] + counts["left"] + counts["differ"]
    for outcome in ("agree", "left", "differ", "overwritten as saved"):
        print(f"{outcome}: {counts[outcome]:,} of {total:,} cells ({counts[outcome] / total:.2%})")


if __name__ == "__main__":
    main()
