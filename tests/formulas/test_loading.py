"""A function's module is imported when it is first called, and no sooner."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

from maintopt_core import formulas
from maintopt_core.cells.declaration import DECLARED
from maintopt_core.formulas.catalogue import catalogue
from tests.formulas.test_every_function import example_arguments

MODULES = sorted({function.body.__module__ for function in catalogue().values()})


def in_a_new_python(code):
    command = [sys.executable, "-X", "utf8", "-"]
    return subprocess.check_output(command, input=code, encoding="utf-8").splitlines()


def test_the_source_shows_every_declared_function():
    for module in pkgutil.walk_packages(formulas.__path__, f"{formulas.__name__}."):
        import_module(module.name)
    assert list(catalogue()) == sorted(DECLARED)


@pytest.mark.parametrize("module", MODULES)
def test_a_module_that_is_loaded_alone_computes_its_examples(module):
    own = [each for each in catalogue().values() if each.body.__module__ == module]
    calls = [(each.name, example_arguments(each)) for each in own]
    printed = in_a_new_python(
        f"from maintopt_core.formulas import evaluate\nfor c in {calls}: print(evaluate(*c).failed)"
    )
    assert printed == ["False"] * len(calls)


def test_excels_server_loads_nothing_until_it_is_asked_and_then_one_subject():
    printed = in_a_new_python("""
import sys
from maintopt_addin.excel import udfs
def show():
    print(*(name in sys.modules for name in ("numpy", "maintopt_core.formulas.lifetimes.functions",
        "maintopt_core.formulas.policies.functions", "maintopt_core.formulas.fitting")))
show()
udfs.MTBF("exponential(5)"); show()
udfs.prepare("OPT_AGE SUM "); udfs.MTBF("exponential(5)"); show()
""")
    assert printed == ["False False False False", "True True False False", "True True True False"]
