import math
import platform
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from maintopt_addin.cli.console import ExitStatus, failing_plainly, say
from maintopt_addin.cli.host_options import Profile
from maintopt_addin.findings import Finding
from maintopt_addin.windows import mend_for_damage


def command(
    excel: Annotated[
        bool, typer.Option("--excel", help="Also start Excel and try the add-in in it.")
    ] = False,
    profile: Profile = None,
) -> None:
    """Check the installation, and give the mend for each fault.

    Example: maintopt doctor --excel
    """
    from maintopt_addin.excel import places, trial

    passed = True
    with failing_plainly():
        in_calc = _in_calc(profile)
        for finding in _findings(excel, in_calc):
            say(f"{'pass' if finding.passed else 'FAIL'}  {finding.check}: {finding.detail}")
            if not finding.passed:
                passed = False
                say(f"      Mend: {finding.mend}")
    if not excel and not in_calc and not places.on_windows():
        say(places.NEEDS_WINDOWS)
    if excel and places.on_windows():
        say(trial.CHECK_BY_EYE)
    if not passed:
        raise typer.Exit(ExitStatus.PROBLEMS)


def _in_calc(profile: Path | None) -> list[Finding]:
    from maintopt_addin.libreoffice.installer import diagnose

    findings = diagnose(profile)
    if profile and not findings:
        mend = f'Run: maintopt install --libreoffice --profile "{profile}"'
        return [Finding("LibreOffice", False, f"maintopt is not installed in {profile}.", mend)]
    return findings


def _findings(excel: bool, in_calc: list[Finding]) -> Iterator[Finding]:
    from maintopt_addin.excel import diagnosis, places, trial

    if excel:
        yield from trial.try_in_excel()
    yield _sample_call()
    # Someone who chose LibreOffice alone has not failed to install the Excel add-in.
    if places.on_windows() and (excel or not in_calc or places.addin_path().exists()):
        yield from diagnosis.diagnose()
    yield from in_calc


def _sample_call() -> Finding:
    from maintopt_core.formulas import evaluate

    answer = evaluate("MTBF", ["weibull(2, 1000)"])
    right = isinstance(answer.value, float) and math.isclose(answer.value, 500 * math.sqrt(math.pi))
    detail = f"{platform.python_version()} at {sys.executable}" if right else str(answer)
    return Finding(
        "Python computes", right, detail, mend_for_damage("Install maintopt again with pip.")
    )
