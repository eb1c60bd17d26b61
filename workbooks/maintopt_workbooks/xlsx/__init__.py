"""Reads a workbook file, and patches stored values in it while leaving every other byte alone."""
