"""Computes a workbook's formulas.

formualizer parses them, and IronCalc computes most of Excel's functions, a call at a time. The
order of calculation, references, operators and searches are handled here: neither library gives
Excel's results on whole workbooks, as docs/headless.md shows.
"""
