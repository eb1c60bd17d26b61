"""Runs the usual calls without Typer's parser, which takes longer to load than most take to run."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

import typer

_INTERRUPTED = 130  # as Typer ends
_READERS: dict[object, type] = {str: str, str | None: str, Path: Path, Path | None: Path}


def run_if_plain(command: Callable[..., None], words: Sequence[str]) -> None:
    """Exits when done. It returns, having done nothing, if the call is left to Typer."""
    if (arguments := plain_arguments(command, words)) is None:
        return
    try:
        command(**arguments)
    except typer.Exit as stop:
        sys.exit(stop.exit_code)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        sys.exit(1)
    sys.exit(0)


def plain_arguments(command: Callable[..., None], words: Sequence[str]) -> dict[str, object] | None:
    """Of a whole and right call that has only texts, paths and switches."""
    parameters = inspect.signature(command).parameters
    kinds, flags, places = {}, {}, []
    for name, parameter in parameters.items():
        kinds[name], info = get_args(parameter.annotation)
        if isinstance(info, typer.models.ArgumentInfo):
            places.append(name)
        else:
            usual = "--" + name.replace("_", "-")
            flags[info.default if isinstance(info.default, str) else usual] = name
    found: dict[str, object] = {}
    rest, unfilled = iter(words), iter(places)
    for word in rest:
        name = flags.get(word, "") if word.startswith("-") else next(unfilled, "")
        if name and kinds[name] is bool:
            found[name] = True
            continue
        value = next(rest, "") if word in flags else word
        if not (name and value and kinds[name] in _READERS):
            return None
        found[name] = _READERS[kinds[name]](value)
    paths = (each for each in found.values() if isinstance(each, Path))
    if any(os.access(path, os.F_OK) and not os.access(path, os.R_OK) for path in paths):
        return None
    needed = {name for name, each in parameters.items() if each.default is each.empty}
    return found if needed <= found.keys() else None
