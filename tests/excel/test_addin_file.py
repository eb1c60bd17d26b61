import io
import re
import zipfile
from xml.etree import ElementTree

import pyopenvba
import pytest
import pyvbaanalysis
from hypothesis import given
from hypothesis import strategies as st
from pyopenvba.apps.excel import ExcelApplication

from maintopt_addin.excel.addin_file import (
    RELATIONSHIPS_PART,
    RIBBON_PART,
    WORKBOOK_PART,
    addin_bytes,
)
from maintopt_addin.excel.vba_text import text_expression
from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks.templates import TEMPLATES
from tests.excel.stand_in import LAUNCH, built_addin, built_modules


def part(name):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(built_addin())).read(name))


@pytest.fixture
def addin(tmp_path):
    path = tmp_path / "maintopt.xlam"
    path.write_bytes(built_addin())
    return path


def test_the_vba_passes_static_analysis(addin):
    found = pyvbaanalysis.analyze_workbook(addin)
    assert "MaintoptFunctions" in found
    faults = [(name, each.message) for name, listed in found.items() for each in listed]
    assert faults == []


def test_the_package_is_sound(addin):
    with pyopenvba.ExcelFile(addin) as file:
        assert file.validate() == []
    with zipfile.ZipFile(addin) as package:
        assert package.testzip() is None
        for name in package.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(package.read(name))


def test_the_vba_needs_no_library_but_offices_own(addin):
    with pyopenvba.ExcelFile(addin) as file:
        assert [library.name for library in file.references()] == ["Office"]


def test_the_ribbons_relationship_is_that_of_its_schema():
    types = {each.get("Target"): each.get("Type") for each in part(RELATIONSHIPS_PART)}
    assert types[RIBBON_PART].endswith("/office/2006/relationships/ui/extensibility")


def test_two_builds_are_the_same_bytes():
    assert addin_bytes(LAUNCH) == built_addin()


def test_vba_lines_are_within_its_limits():
    for source in built_modules().values():
        assert "\n" not in source.replace("\r\n", "")
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(?:[^\n]* _\r\n){25}", source)


def test_every_function_and_argument_has_help_in_the_wizard():
    source = built_modules()["MaintoptFunctions"]
    listed = {
        name.get("name"): [each.text for each in name.iterfind(".//{*}argumentDescription")]
        for name in part(WORKBOOK_PART).iterfind(".//{*}definedName")
    }
    assert listed == {name: [a.help for a in f.arguments] for name, f in catalogue().items()}
    described = dict(re.findall(r'Attribute (\w+)\.VB_Description = "(.*)"', source))
    assert {name: text.replace('""', '"') for name, text in described.items()} == {
        name: function.help for name, function in catalogue().items()
    }


def test_the_ribbon_has_the_buttons_and_a_menu_of_every_template():
    ribbon = part(RIBBON_PART)
    assert ribbon.tag == "{http://schemas.microsoft.com/office/2006/01/customui}customUI"
    labels = [control.get("label") for control in ribbon.iterfind(".//{*}group/*")]
    assert ", ".join(labels) == "Fit, Plan, Optimize, Undo Optimize, Explain, New, Repair, Help"
    tags = [button.get("tag") for button in ribbon.iterfind(".//{*}menu/*")]
    assert tags == [f"new {name}" for name in TEMPLATES]
    ids = [each.get("id") for each in ribbon.iter() if each.get("id")]
    assert len(ids) == len(set(ids))
    # The schema's limits: Office drops the whole tab for one fault.
    assert all(0 < len(text) <= 1024 for each in ribbon.iter() for text in each.attrib.values())


def test_every_callback_exists_with_the_signature_office_calls():
    for button in part(RIBBON_PART).iterfind(".//{*}button"):
        module, procedure = button.get("onAction").split(".")
        assert f"Public Sub {procedure}(control As IRibbonControl)" in built_modules()[module]


def test_every_fixed_button_has_an_action(excel):
    excel.new_book()
    for button in part(RIBBON_PART).iterfind(".//{*}group/{*}button"):
        message = excel.click(button.get("tag"))
        assert excel.windows.calls[-1][1][0] == button.get("tag")
        assert "maintopt install" not in message
        assert "maintopt doctor" not in message


@given(st.text(st.characters(max_codepoint=0xD7FF), max_size=260))
def test_any_text_survives_as_a_vba_expression(text):
    expression = text_expression(text)
    assert expression.isascii()
    vba = ExcelApplication()
    vba.add_module(f"Function Spelt()\nSpelt = {expression}\nEnd Function", name="Trial")
    assert vba.run("Spelt") == text


def test_a_letter_beyond_sixteen_bits_is_a_surrogate_pair():
    assert text_expression("\U00020bb7") == "ChrW(55362) & ChrW(57271)"
