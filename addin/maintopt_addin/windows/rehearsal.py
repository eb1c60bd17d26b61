"""Loads all that maintopt will ever import, before a new copy takes the place of an old one.

That proves the copy whole on this machine. It also compiles the bytecode, so the first formula
does not wait for it; only the Python that will run bytecode can compile it.
"""

import ast
import compileall
import sys
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path


def rehearse() -> None:
    files = [Path(file.locate()) for file in metadata.files("maintopt") or ()]
    sources = [file for file in files if file.suffix == ".py"]
    for source in sources:
        if not compileall.compile_file(source, quiet=1):
            raise ImportError(f"{source} is damaged")
    # First, as it stops xlwings from closing idle Excels when this process ends.
    import_module("maintopt_addin.excel.udfs")
    for module, name in sorted({each for source in sources for each in _imports(source)}):
        # Some standard modules, and LibreOffice's own, are imported only in other hosts.
        if module.partition(".")[0] not in {*sys.stdlib_module_names, "uno", "unohelper", "com"}:
            loaded = __import__(module, fromlist=[name] if name else [])
            if name and not module.startswith("maintopt"):
                getattr(loaded, name)


def _imports(source: Path) -> Iterator[tuple[str, str]]:
    """Each module and name that a file imports, those inside its functions too."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from ((node.module, alias.name) for alias in node.names)
