"""Evaluates the tree of a formula in its cell."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.operators import BINARY, LAST_BINARY, UNARY, Operator
from maintopt_workbooks.headless.engine.references import resolve
from maintopt_workbooks.headless.engine.sheet_state import Cells
from maintopt_workbooks.headless.engine.syntax import Node, parse
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Data,
    FaultError,
    Omitted,
    Operand,
    UncomputableError,
    checked,
    elementwise,
    failure,
    finite,
    first,
)
from maintopt_workbooks.xlsx.model import Position

Call = Callable[["Scope", str, Sequence[Node]], Operand]

_OPERATORS_AS_CALLS = {"@": "SINGLE", "#": "ANCHORARRAY"}


@dataclass
class Scope:
    cells: Cells
    call: Call
    place: Place
    arrays: bool
    """In an array formula. Elsewhere a range that stands for one value means the cell in line."""
    shift: Position = (0, 0)
    variables: Mapping[str, Operand] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    """The reasons of maintopt calls that failed, unless the formula tests for that."""
    calls: list[str] = field(default_factory=list)
    """The maintopt functions that were called."""
    draws: Iterator[int] = field(default_factory=count)
    """Numbers the random values of one formula."""
    _names: dict[str, Operand | UncomputableError] = field(default_factory=dict)

    @cached_property
    def with_arrays(self) -> "Scope":
        return self if self.arrays else replace(self, arrays=True)

    def result(self, node: Node) -> Data:
        """The value of a whole formula."""
        try:
            if node["node_type"] == "BinaryOp" and node["operator"] in LAST_BINARY:
                return self._combine(node, LAST_BINARY[node["operator"]])
            return self.data(node)
        except RecursionError:
            raise UncomputableError("it is nested too deeply") from None

    def data(self, node: Node) -> Data:
        """The value where one is expected; in an array formula, that may be an array."""
        operand = self.operand(node)
        if not isinstance(operand, Area):
            return operand
        try:
            return self.contents(operand if self.arrays else self.in_line(operand))
        except FaultError as error:
            return error.fault

    def contents(self, operand: Argument) -> Data:
        if not isinstance(operand, Area):
            return None if isinstance(operand, Omitted) else operand
        return self.cells.value(operand) if operand.size == 1 else self.cells.array(operand)

    def operand(self, node: Node) -> Operand:
        """As `data`, but a reference stays one."""
        try:
            match node["node_type"]:
                case "Reference":
                    return self.reference(node["reference"])
                case "Literal":
                    value = node["value"]
                    return value if isinstance(value, str | bool) else finite(float(value))
                case "Function":
                    return self.call(self, node["name"], node["args"])
                case "BinaryOp" if node["operator"] in BINARY:
                    return self._combine(node, BINARY[node["operator"]])
                case "BinaryOp":
                    return self._combine_areas(node)
                case "UnaryOp":
                    return self._unary(node["operator"], node["operand"])
                case "Array":
                    return [[first(self.data(each)) for each in row] for row in node["rows"]]
                case "Omitted":
                    return None
        except FaultError as error:
            return error.fault
        raise UncomputableError("it calls something that is not a function")

    def reference(self, text: str) -> Operand:
        if self.variables and text.casefold() in self.variables:
            return self.variables[text.casefold()]
        target = resolve(self.cells.workbook, text, self.place, self.shift)
        if isinstance(target, Area):
            return target
        if target not in self._names:
            self._names[target] = UncomputableError(f"the name {quoted(text)} refers to itself")
            # A name is an array formula, written as if for A1.
            shift = self.place.row - 1, self.place.column - 1
            inner = replace(self, arrays=True, shift=shift, variables={})
            self._names[target] = inner.operand(parse(target))
        known = self._names[target]
        if isinstance(known, UncomputableError):
            raise known
        return known

    def in_line(self, area: Area) -> Area:
        """The cell of a range that lies in the formula's own row or column."""
        if area.size == 1:
            return area
        if cell := area.in_line_with(self.place):
            return cell
        raise failure(
            CellError.VALUE,
            "A range stands where one value is needed; enter the formula as an array formula.",
        )

    def _combine(self, node: Node, operator: Operator) -> Data:
        result: Data = elementwise(operator, (self.data(node["left"]), self.data(node["right"])))
        return result

    def _combine_areas(self, node: Node) -> Area:
        if node["operator"] == ",":
            raise UncomputableError("it uses a union of ranges")
        one, other = self.area(node["left"]), self.area(node["right"])
        if one.sheet != other.sheet:
            raise UncomputableError("it joins cells of two sheets into a range")
        if node["operator"] == ":":
            rows = one.top, one.bottom, other.top, other.bottom
            columns = one.left, one.right, other.left, other.right
            return Area(one.sheet, min(rows), min(columns), max(rows), max(columns))
        if common := one.overlap(other):
            return common
        raise failure(CellError.NULL, "Two ranges with a space between them share no cell.")

    def area(self, node: Node) -> Area:
        operand = self.operand(node)
        if isinstance(operand, Area):
            return operand
        checked(first(operand))
        raise failure(CellError.VALUE, "A value stands where a range of cells is needed.")

    def _unary(self, operator: str, node: Node) -> Operand:
        if operator in _OPERATORS_AS_CALLS:
            return self.call(self, _OPERATORS_AS_CALLS[operator], [node])
        result: Data = elementwise(UNARY[operator], (self.data(node),))
        return result
