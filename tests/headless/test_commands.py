import io
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from maintopt_addin.cli import console
from maintopt_addin.cli.commands import plan
from maintopt_addin.cli.main import create_app
from maintopt_addin.cli.plain_calls import plain_arguments
from maintopt_addin.cli.workers import in_workers
from tests.headless.books import build, stored

COMMANDS = ("eval", "recalc", "optimize")
GOOD = build({"A1": '=ROUND(MTBF("exponential(5)"),6)'})


def run(*arguments):
    return CliRunner().invoke(create_app(COMMANDS), list(arguments), catch_exceptions=False)


@pytest.fixture
def put(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, data=GOOD):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data)
        return Path(name)

    return write


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(command):
    assert f"Example: maintopt {command}" in run(command, "--help").stdout


@pytest.mark.parametrize(
    ("formula", "text", "plain"),
    [
        ("=1+1", "2\n", 2),
        ("-1/4", "-0.25\n", -0.25),
        ('"[bold]∞"', "[bold]∞\n", "[bold]∞"),
        ("1>0", "TRUE\n", True),
        ('{"long",1;"b",2.5}', "long  1\nb     2.5\n", [["long", 1], ["b", 2.5]]),
        ('IFERROR(MTBF(1),"none")', "none\n", "none"),
    ],
)
def test_eval(formula, text, plain):
    assert (run("eval", formula).stdout, run("eval", formula).exit_code) == (text, 0)
    assert json.loads(run("eval", formula, "--json").stdout) == plain


@pytest.mark.parametrize(
    ("formula", "value", "words"),
    [
        ('2*MTGO(-1,"exponential(1)")', "#VALUE!", "age"),
        ("MTBFF(1)", "#NAME?", "did you mean MTBF?"),
        ("A1+1", "#REF!", "no cells"),
        ("{1,0}/{1,0}", [[1, "#DIV/0!"]], "zero"),
    ],
)
def test_eval_of_an_error(formula, value, words):
    result = run("eval", formula, "--json")
    assert (json.loads(result.stdout), result.exit_code) == (value, 1)
    assert words in result.stderr


@pytest.mark.parametrize("formula", ["", "MTBF(", 'MTGO(1;"x")', "1+" * 20_000])
def test_eval_of_what_is_no_formula(formula):
    result = run("eval", formula)
    assert (result.stdout, result.exit_code) == ("", 2)


def loading_heavy_libraries(*arguments):
    script = (
        "import sys, atexit; from maintopt_addin.cli.main import main;"
        "heavy = {'openpyxl', 'rich', 'pydantic', 'scipy.special', 'numpy.random'};"
        "atexit.register(lambda: print(heavy & set(sys.modules))); main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout.split()


def test_eval_loads_no_heavy_library():
    value, loaded = loading_heavy_libraries("eval", 'RELIABILITY(1,"gamma(1, 1)")')
    assert (float(value), loaded) == (pytest.approx(math.exp(-1)), b"set()")


def test_a_csv_plan_loads_no_heavy_library(tmp_path):
    assets, out = tmp_path / "assets.csv", tmp_path / "plan.csv"
    assets.write_text("shape,scale,preventive_cost,failure_cost\n2.5,1000,1,5\n")
    assert loading_heavy_libraries("plan", assets, "--out", out)[-1] == b"set()"
    assert "493.04" in out.read_text()


def test_scipy_is_whole_after_our_short_way_to_its_functions():
    script = (
        "from maintopt_core.numerics.libraries import special; import scipy.special, scipy.stats;"
        "assert special.gamma is scipy.special.gamma and special.comb(4, 2) == 6;"
        "assert scipy.stats.norm.cdf(0) == 0.5"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("call", "is_plain"),
    [
        ("a.csv --out b.csv", True),
        ("--force --records-sheet --force --out b --out c a --semicolons --options x=1", True),
        ("a.csv", False),
        ("a.csv --out", False),
        ("a.csv b.csv --out c.csv", False),
        ("a.csv --out b.csv --help", False),
        ("a.csv --out b.csv --jobs 0", False),
        ("a.csv --out b.csv --keep x", False),
    ],
)
def test_a_call_that_skips_the_parser_is_read_as_the_parser_would(call, is_plain):
    found = plain_arguments(plan.command, call.split())
    assert (found is not None) == is_plain
    if found:
        parser = typer.main.get_command(create_app(("plan", "eval"))).commands["plan"]
        parsed = parser.make_context("plan", call.split()).params
        assert found == {name: value for name, value in parsed.items() if value}


def test_eval_as_a_process_ends_with_its_status():
    command = [sys.executable, "-m", "maintopt_addin", "eval", "--json", "1/0"]
    done = subprocess.run(command, capture_output=True, check=False)
    assert (json.loads(done.stdout), done.returncode) == ("#DIV/0!", 1)


def test_a_second_run_leaves_the_file_untouched(put):
    path = put("a.xlsx")
    assert run("recalc", "a.xlsx", "./a.xlsx").exit_code == 0
    assert stored(path.read_bytes()) == {"A1": 5}
    os.utime(path, (1, 1))
    assert "already up to date" in run("recalc", ".").stdout
    assert path.stat().st_mtime == 1


def test_a_batch_goes_on_past_its_problems(put):
    for name in ("in/a.xlsx", "in/deep/a.XLSM", "in/out/old.xlsx", "in/~$a.xlsx", "in/notes.txt"):
        put(name)
    put("in/broken.xlsx", b"junk")
    put("in/error.xlsx", build({"B2": "=MTBF(1)", "B3": "=1+1"}))
    result = run("recalc", "in", "missing.xlsx", "--out", "in/out", "--jobs", "2")
    assert result.exit_code == 1
    assert len(result.stderr.splitlines()) == 3
    assert all(word in result.stderr for word in ("broken.xlsx", "missing.xlsx", "S!B2: #VALUE!"))
    written = {path.relative_to("in/out").as_posix() for path in Path("in/out").rglob("*.*")}
    assert written == {"a.xlsx", "deep/a.XLSM", "error.xlsx", "old.xlsx"}
    assert stored(Path("in/out/error.xlsx").read_bytes())["B3"] == 2
    assert Path("in/a.xlsx").read_bytes() == GOOD


@pytest.mark.parametrize(
    "arguments",
    [
        ["one/a.xlsx", "two/a.xlsx", "--out", "new"],
        ["one/a.xlsx", "two/a.xlsx", "--out", "two"],
        ["one", "--out", "two/a.xlsx"],
        ["one", "--jobs", "0"],
        [],
    ],
)
def test_a_wrong_call_writes_nothing(put, arguments):
    put("one/a.xlsx"), put("two/a.xlsx")
    assert run("recalc", *arguments).exit_code == 2
    assert [path.read_bytes() for path in Path().rglob("*.xlsx")] == [GOOD, GOOD]


def test_an_empty_folder_and_a_read_only_file_are_reported(put):
    put("empty/notes.txt")
    put("a.xlsx").chmod(0o444)
    result = run("recalc", "empty", "a.xlsx")
    assert result.exit_code == 1
    assert "holds no" in result.stderr
    assert "read-only" in result.stderr


class Fatal:
    """Ends the worker that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_loses_only_its_own_item():
    fatal = Fatal()
    assert dict(in_workers(abs, [-1, fatal, -2, -3], 2)) == {-1: 1, fatal: None, -2: 2, -3: 3}


def test_printing_survives_a_legacy_code_page_and_control_characters(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\n")
    monkeypatch.setattr(sys, "stdout", stream)
    console.say("é∞\x1b[2J")
    assert stream.buffer.getvalue() == b"\xe9\\u221e\\x1b[2J\n"


def test_the_progress_bar_shows_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert list(console.with_progress("abc", 3, "Workbooks")) == ["a", "b", "c"]
    assert "3/3" in screen.getvalue()


def test_a_file_that_libreoffice_has_open_is_pointed_out(put):
    put("open.xlsx"), put(".~lock.open.xlsx#", b""), put("closed.xlsx")
    assert "Reload" in run("recalc", "open.xlsx").stdout
    assert "Reload" not in run("recalc", "closed.xlsx").stdout


def test_help_is_a_command_too():
    call = [sys.executable, "-m", "maintopt_addin", "help", "recalc"]
    assert "Example: maintopt recalc" in subprocess.check_output(call, text=True)
