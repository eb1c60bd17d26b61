"""Each file that docs/extending.md shows works when it is the only thing added to the source."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = re.findall(
    r"^```py\n# (maintopt_core/\S+)\n(.*?)^```\n\n```excel\n(.*?)^```",
    (ROOT / "docs" / "extending.md").read_text("utf-8"),
    re.MULTILINE | re.DOTALL,
)
EVALUATE = """
import sys
from maintopt_workbooks.headless import evaluate_formula
for formula in sys.argv[1:]:
    value = evaluate_formula(formula).value
    print(f"{value:.3f}" if isinstance(value, float) else value)
"""


def test_the_examples_are_found():
    assert len(EXAMPLES) >= 2


@pytest.mark.parametrize(("path", "source", "calls"), EXAMPLES, ids=[each[0] for each in EXAMPLES])
def test_one_new_file_is_enough(tmp_path, path, source, calls):
    shutil.copytree(ROOT / "maintopt_core", tmp_path / "maintopt_core")
    (tmp_path / path).write_text(source, "utf-8")
    formulas, shown = zip(*(line.split("  →  ") for line in calls.splitlines()), strict=True)
    done = subprocess.run(
        [sys.executable, "-c", EVALUATE, *formulas], cwd=tmp_path, capture_output=True, text=True
    )
    assert tuple(done.stdout.splitlines()) == shown, done.stderr


def test_a_new_family_can_be_fitted(tmp_path):
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    family = re.search(r"^>>> (@dataclass.*?)^>>> ", page, re.MULTILINE | re.DOTALL)[1]
    shutil.copytree(ROOT / "maintopt_core", tmp_path / "maintopt_core")
    with (tmp_path / "maintopt_core/lifetimes/families.py").open("a", encoding="utf-8") as file:
        file.write(re.sub(r"(?m)^\.\.\. ?", "", family))
    formula = '=FIT_LIFETIME({1;5;7;"5+"}, "rayleigh", "", "scale")'
    done = subprocess.run(
        [sys.executable, "-c", EVALUATE, formula], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.strip() == f"{((1 + 25 + 49 + 25) / 3) ** 0.5:.3f}", done.stderr
