import shutil

import pytest

from maintopt_addin.libreoffice import installer, menu
from maintopt_core.outcomes import InputError
from tests.libreoffice.office import run_office

OWN_MACRO = b"""<script:module xmlns:script="http://openoffice.org/2000/script" \
script:name="Module1" script:language="StarBasic">Sub Mine\nEnd Sub</script:module>"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def copy(profile, tmp_path):
    return shutil.copytree(profile, tmp_path / "profile")


def test_installing_twice_and_uninstalling_leave_the_users_own_things_alone(copy):
    installer.uninstall(copy)
    (copy / "user/basic/Standard/Module1.xba").write_bytes(OWN_MACRO)
    before = contents(copy)
    installer.install(copy)
    once = contents(copy)
    installer.install(copy / "user")
    assert contents(copy) == once != before
    assert all(finding.passed for finding in installer.diagnose(copy))
    installer.uninstall(copy)
    assert contents(copy) == before
    assert installer.uninstall(copy) == installer.diagnose(copy) == []


def test_uninstalling_after_libreoffice_has_rewritten_its_settings(copy):
    run_office(copy, "--terminate_after_init")
    assert [finding.check for finding in installer.diagnose(copy) if not finding.passed] == []
    installer.uninstall(copy)
    for name in ("registrymodifications.xcu", "basic/Standard/script.xlb"):
        assert "maintopt" not in (copy / "user" / name).read_text("utf-8").lower()


@pytest.mark.parametrize(
    "part", ["basic/Standard/Maintopt.xba", "Scripts/python/maintopt_bridge.py"]
)
def test_a_missing_part_is_found_and_mended(copy, part):
    (copy / "user" / part).unlink()
    [fault] = [finding for finding in installer.diagnose(copy) if not finding.passed]
    assert fault.mend.endswith(f'maintopt install --libreoffice --profile "{copy}"')
    installer.install(copy)
    assert all(finding.passed for finding in installer.diagnose(copy))


def test_uninstalling_leaves_no_entry_for_a_module_that_has_gone(copy):
    (copy / "user/basic/Standard/Maintopt.xba").unlink()
    installer.uninstall(copy)
    assert "Maintopt" not in (copy / "user/basic/Standard/script.xlb").read_text("utf-8")


def test_a_running_libreoffice_or_a_users_module_of_our_name_stops_the_install(copy):
    (copy / "user/basic/Standard/Maintopt.xba").write_bytes(OWN_MACRO)
    with pytest.raises(InputError, match="its own module"):
        installer.install(copy)
    (copy / ".lock").touch()
    with pytest.raises(InputError, match="LibreOffice is open"):
        installer.install(copy)


def test_doctor_calculates_a_cell_while_libreoffice_is_open_and_notices_if_it_cannot(copy):
    (copy / ".lock").touch()
    before = contents(copy)
    assert installer.diagnose(copy)[-1].detail.endswith("shows 500")
    assert contents(copy) == before
    (copy / "user/basic/script.xlc").write_text("")
    (copy / "user/basic/Standard/script.xlb").write_text(
        '<library:element library:name="Maintopt"/>'
    )
    [fault] = [finding for finding in installer.diagnose(copy) if not finding.passed]
    assert fault.check == "LibreOffice calculates"


def test_the_users_own_macro_for_opening_a_file_is_kept():
    own = (
        '<item oor:path="/org.openoffice.Office.Events/ApplicationEvents/Bindings">'
        '<node oor:name="OnLoadFinished">vnd.sun.star.script:Standard.Module1.Mine</node></item>\n'
    )
    settings = own + "</oor:items>"
    assert menu.with_menu(settings).count("OnLoadFinished") == 1
    assert 'name="OnLoad"' in menu.with_menu(settings)
    assert menu.without_menu(menu.with_menu(settings)) == settings
