"""Does for a Windows command line what other systems' shells do.

Typer's own way also rewrites `%NAME%`, `$NAME` and `[1]`, which are ordinary parts of file names
there: `--out "pump[1].xlsx"` would replace `pump1.xlsx`.
"""

import glob
from pathlib import Path


def expanded(arguments: list[str]) -> list[str]:
    return [each for argument in arguments for each in _expanded(argument)]


def _expanded(argument: str) -> list[str]:
    if argument[:2] in ("~", "~/", "~\\"):
        argument = str(Path.home()) + argument[1:]
    if argument.startswith("=") or not {"*", "?"} & set(argument):
        return [argument]
    pattern = argument.replace("[", "[[]")
    return sorted(glob.glob(pattern, recursive=True)) or [argument]  # noqa: PTH207
