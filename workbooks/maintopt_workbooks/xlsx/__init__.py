"""Our one reader of workbook files, which also patches stored values in them.

No library would do: openpyxl drops charts and stored values when it saves, and Calamine reads
errors and uncomputed formulas as empty. This notes each cell's offset, so every other byte stays.
"""
