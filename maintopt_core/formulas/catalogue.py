"""Every worksheet function by name. A module under `formulas` joins by declaring one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

from maintopt_core.cells.declaration import DECLARED, Function
from maintopt_core.cells.evaluation import call
from maintopt_core.cells.values import Answer, CellError
from maintopt_core.outcomes import InputError, quoted, suggest

_DECLARATION = re.compile(rb"^@worksheet_function\b.*?^def (\w+)", re.MULTILINE | re.DOTALL)


class _Catalogue(Mapping[str, Function]):
    """It reads the names from the source, so that a module is imported only when it is needed."""

    def __getitem__(self, name: str) -> Function:
        if name not in DECLARED:
            for module, source in _sources().items():
                if name in _declared_in(source):
                    import_module(module)
                    break
        return DECLARED[name]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(name for file in _sources().values() for name in _declared_in(file)))

    def __len__(self) -> int:
        return sum(1 for _ in self)


@cache
def _sources() -> dict[str, Path]:
    """By module, the likeliest first."""
    folder = Path(__file__).parent
    files = sorted(folder.rglob("[!.]*.py"), key=lambda file: (file.stem != "functions", file))
    paths = (file.relative_to(folder).with_suffix("").as_posix() for file in files)
    modules = (f"{__package__}/{path}".removesuffix("/__init__") for path in paths)
    return {module.replace("/", "."): file for module, file in zip(modules, files, strict=True)}


@cache
def _declared_in(source: Path) -> list[str]:
    return [name.decode().upper() for name in _DECLARATION.findall(source.read_bytes())]


def catalogue() -> Mapping[str, Function]:
    """Every worksheet function by name, in alphabetical order."""
    return _Catalogue()


def function_named(name: str) -> Function:
    if function := catalogue().get(name.upper()):
        return function
    hint = suggest(name, map(str.lower, catalogue()))
    raise InputError(f"There is no function {quoted(name)}; {hint}")


def evaluate(name: str, arguments: Sequence[object]) -> Answer:
    """The value of the worksheet function `name`. It never raises.

    An argument is a number, text, a bool, None (blank), a CellError, or a list of rows of these.
    """
    try:
        function = function_named(name)
    except InputError as error:
        return Answer(CellError.NAME, str(error), failed=True)
    return call(function, arguments)
