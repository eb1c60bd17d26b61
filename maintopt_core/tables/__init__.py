"""Makes sense of users' tables, whether they come from a range or a file.

`layout` finds the header in a sheet, and `table` cuts the columns out. `numbers`, `dates`, `units`
and `statuses` read what cells hold, and `records` turns the columns into observations.
"""
