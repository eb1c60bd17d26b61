"""Cells in, cells out. These names are maintopt's whole public Python interface.

>>> evaluate("MTBF", ["exponential(500)"]).value
500.0
"""

from maintopt_core.cells.values import Answer, CellError
from maintopt_core.formulas.catalogue import evaluate

__all__ = ["Answer", "CellError", "evaluate"]
