"""The entry point. Each command lives in the module of its name, under `commands`."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from types import ModuleType
from typing import Annotated

import typer

from maintopt_addin.cli import wildcards
from maintopt_addin.cli.plain_calls import run_if_plain

COMMANDS = (
    "build", "new", "eval", "recalc", "optimize", "fit", "plan", "install", "uninstall", "doctor",
)  # fmt: skip
_QUICK_TO_START = ("eval", "fit", "plan")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_KEPT_MEMORY = 8_000_000
_IS_WINDOWS = sys.platform == "win32"


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print("maintopt", import_module("importlib.metadata").version("maintopt"))
        raise typer.Exit


def _module(command: str) -> ModuleType:
    return import_module(f"maintopt_addin.cli.commands.{command}")


def create_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # its boxes show a flag as if it took a value
    )

    @app.callback()
    def maintopt(
        _: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Print the version."
            ),
        ] = False,
    ) -> None:
        """How many units to install, when to repair, replace or inspect them, and what it costs.

        Example: maintopt new replace-a-part pump.xlsx
        """

    for name in names:
        module = _module(name)
        summary = module.command.__doc__.partition("\n")[0]  # the default cuts it short
        settings = getattr(module, "SETTINGS", None)
        app.command(name, short_help=summary, context_settings=settings)(module.command)
    return app


def _pipe_in_utf8() -> None:
    """Windows gives a pipe or a file its legacy code page, which lacks most scripts."""
    if _IS_WINDOWS and not os.environ.get("PYTHONIOENCODING"):
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors=stream.errors)


def main() -> None:
    _pipe_in_utf8()
    # Nearly all that a command makes lives to its end, so searching for garbage is mostly waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    bytes(_KEPT_MEMORY)  # once it has freed a block this large, glibc reuses the arrays' pages
    # Workers fill the cores, and the number of threads would change a result's last digits.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if sys.argv[1:2] == ["help"]:
        sys.argv[1:] = [*sys.argv[2:], "--help"]
    # Loading only the command that was asked for keeps start-up short.
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    is_formula = asked == ("eval",)
    arguments = wildcards.expanded(sys.argv[1:]) if _IS_WINDOWS and not is_formula else sys.argv[1:]
    if asked and asked[0] in _QUICK_TO_START:
        run_if_plain(_module(asked[0]).command, arguments[1:])
    create_app(asked or COMMANDS)(arguments, prog_name="maintopt")
