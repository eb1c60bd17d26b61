"""Cells in, cells out. These names are public, beside those of `import maintopt`.

>>> evaluate("MTBF", ["exponential(500)"]).value
500.0
"""

from maintopt_core.cells.values import Answer, CellError
from maintopt_core.formulas.catalogue import evaluate

__all__ = ["Answer", "CellError", "evaluate"]
