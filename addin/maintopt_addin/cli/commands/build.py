"""`maintopt build`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from maintopt_addin.cli import console
from maintopt_core.outcomes import MaintoptError, quoted


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write them. It is made if need be.")
    ] = Path("workbooks"),
) -> None:
    """Write every template and example workbook, optimised and with its values stored.

    A file whose results have not changed is left as it is.

    A workbook there that you have saved since is kept, as NAME-yours-1.xlsx.

    Example: maintopt build workbooks
    """
    from maintopt_workbooks import build, files

    if os.path.isfile(folder):  # noqa: PTH113
        reason = f"{quoted(folder.name)} is a file; name a folder."
        console.fail(reason, console.ExitStatus.WRONG_CALL)
    products, failed = build.products(), False
    for name, make in console.with_progress(products.items(), len(products), "Building"):
        path = folder / name
        try:
            data = make()
            if build.is_up_to_date(path, data):
                console.say(f"{path} is up to date")
                continue
            if copy := build.keep_users_copy(path):
                console.say(f"Kept your {path.name} as {copy}")
            files.write_atomically(path, data)
            console.say(f"Wrote {path}")
        except MaintoptError as error:
            console.warn(str(error))
            failed = True
    if failed:
        raise typer.Exit(console.ExitStatus.PROBLEMS)
