"""Loads all that maintopt will ever import, before a new copy takes the place of an old one.

That proves the copy whole on this machine. It also compiles the bytecode, so the first formula
does not wait for it; only the Python that will run bytecode can compile it.
"""

import ast
import compileall
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

# Imported only on other systems, inside LibreOffice, or for a Python user who has them.
_ELSEWHERE = {"fcntl", "resource", "uno", "unohelper", "com", "pandas"}


def rehearse() -> None:
    files = [Path(file.locate()) for file in metadata.files("maintopt") or ()]
    sources = [file for file in files if file.suffix == ".py"]
    for source in sources:
        if not compileall.compile_file(source, quiet=1):
            raise ImportError(f"{source} is damaged")
    # First, as it stops xlwings from closing idle Excels when this process ends.
    import_module("maintopt_addin.excel.udfs")
    for module, name in sorted({each for source in sources for each in _imports(source)}):
        if module.partition(".")[0] not in _ELSEWHERE:
            _load(module, name)


def _load(module: str, name: str) -> None:
    try:
        __import__(module, fromlist=[name] if name else [])
    except ModuleNotFoundError as error:  # some of our own modules run only inside LibreOffice
        if (error.name or "").partition(".")[0] not in _ELSEWHERE:
            raise


def _imports(source: Path) -> Iterator[tuple[str, str]]:
    """Each module and name that a file imports, those inside its functions too."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from ((node.module, alias.name) for alias in node.names)
