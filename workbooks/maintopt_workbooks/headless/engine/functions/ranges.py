"""Functions that need to know where cells are, and not only what they hold."""

from dataclasses import replace

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.functions.declaring import form, function
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.syntax import Node, is_omitted
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Array,
    Data,
    Omitted,
    Operand,
    Scalar,
    UncomputableError,
    as_array,
    checked,
    failure,
    first,
    to_flag,
    to_number,
    unsupported,
)
from maintopt_workbooks.xlsx.model import Kind, Position, is_on_sheet


def shape_of(operand: Argument) -> Position:
    if isinstance(operand, Area):
        return operand.shape
    if isinstance(operand, list):
        return len(operand), len(operand[0])
    checked(None if isinstance(operand, Omitted) else operand)
    return 1, 1


function("ROWS", "a")(lambda source: float(shape_of(source)[0]))
function("COLUMNS", "a")(lambda source: float(shape_of(source)[1]))


@function("INDEX", "an|nn")
def index(source: Argument, down: float, across: float | None = None, part: float = 1) -> Operand:
    operand = None if isinstance(source, Omitted) else source
    rows, columns = shape_of(operand)
    row, column = int(down), int(across or 0)
    if across is None and rows == 1:
        row, column = 0, row
    if min(row, column) < 0:
        raise failure(CellError.VALUE, "INDEX has a position below 0.")
    # With one position in a table, the result depends on whether that is a range or an array.
    lacks_column = across is None and row and columns > 1 and isinstance(source, Area)
    if lacks_column or (part != 1 and part < 2):
        raise unsupported("INDEX")
    if row > rows or column > columns or part > 1:
        raise failure(CellError.REF, "INDEX points outside its range.")
    top, bottom = (row - 1, row) if row else (0, rows)
    left, right = (column - 1, column) if column else (0, columns)
    if isinstance(operand, Area):
        return operand.resized(bottom - top, right - left, top, left)
    part_of = [line[left:right] for line in as_array(operand)[top:bottom]]
    return part_of[0][0] if len(part_of) == len(part_of[0]) == 1 else part_of


@form("OFFSET", 3, 5)
def _offset(scope: Scope, start: Node, *nodes: Node) -> Area:
    area = scope.area(start)
    numbers: list[float] = [0, 0, *area.shape]
    for at, node in enumerate(nodes):
        if not is_omitted(node):
            numbers[at] = to_number(single(scope.data(node), "OFFSET"))
    down, across, rows, columns = map(int, numbers)
    if any(side and side < 1 for side in numbers[2:]) or any(n < 0 and n % 1 for n in numbers):
        raise unsupported("OFFSET")
    moved = area.resized(rows, columns, down, across)
    if not is_on_sheet(moved):
        raise failure(CellError.REF, "OFFSET gives an empty range, or one beyond the sheet.")
    return moved


def single(data: Data, name: str) -> Scalar:
    if shape_of(data) != (1, 1):
        raise UncomputableError(f"{name} is given an array of positions")
    return first(data)


@function("INDIRECT", "t|v", scoped=True)
def _indirect(scope: Scope, text: str, is_a1: Scalar = True) -> Area:
    if not to_flag(is_a1):
        raise UncomputableError("INDIRECT is given an R1C1 address")
    try:
        target = replace(scope, shift=(0, 0), variables={}).reference(text.strip())
    except UncomputableError as error:
        if error.error is CellError.VALUE or "[" in text:
            raise
        target = None
    if not isinstance(target, Area):
        raise failure(CellError.REF, "The text in INDIRECT is not the address of any cells.")
    return target


def _located(scope: Scope, node: Node | None) -> Area:
    if node is None:
        areas = scope.cells.state(scope.place.sheet).areas
        own = areas.get((scope.place.row, scope.place.column))
        return own if own and _kind(scope, own) is Kind.BLOCK else scope.place.area
    area = scope.area(node)
    return scope.cells.trimmed(area) if scope.arrays else area.resized(1, 1)


def _kind(scope: Scope, area: Area) -> Kind | None:
    formula = scope.cells.workbook.sheet(area.sheet).formulas.get((area.top, area.left))
    return formula.kind if formula else None


@form("ROW", 0, 1)
def _row(scope: Scope, node: Node | None = None) -> Data:
    area = _located(scope, node)
    rows: Array = [[float(row)] for row in range(area.top, area.bottom + 1)]
    return rows if len(rows) > 1 else rows[0][0]


@form("COLUMN", 0, 1)
def _column(scope: Scope, node: Node | None = None) -> Data:
    area = _located(scope, node)
    columns: list[Scalar] = [float(column) for column in range(area.left, area.right + 1)]
    return [columns] if len(columns) > 1 else columns[0]


@form("SINGLE", 1, 1)
def _at_sign(scope: Scope, node: Node) -> Operand:
    operand = scope.operand(node)
    return scope.in_line(operand) if isinstance(operand, Area) else first(operand)


@form("ANCHORARRAY", 1, 1)
def _spill_range(scope: Scope, node: Node) -> Area:
    anchor = scope.area(node)
    if _kind(scope, anchor) is None:
        raise failure(CellError.REF, "The cell before # holds no formula that spills.")
    state = scope.cells.require(anchor.resized(1, 1))
    return state.areas.get((anchor.top, anchor.left), anchor)


@form("ISFORMULA", 1, 1)
def _is_formula(scope: Scope, node: Node) -> bool:
    area = scope.area(node)
    if area.size > 1:
        raise UncomputableError("ISFORMULA is given a range")
    return (area.top, area.left) in scope.cells.state(area.sheet).owners
