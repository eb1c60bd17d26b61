"""Finds what a package's modules declare, so that no list of them is kept."""

import pkgutil
from importlib import import_module
from types import ModuleType


def modules_of(package: str) -> list[ModuleType]:
    """Imports the modules that lie directly in the package."""
    entries = pkgutil.iter_modules(import_module(package).__path__)
    return [import_module(f"{package}.{entry.name}") for entry in entries if not entry.ispkg]
