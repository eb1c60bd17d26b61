"""The ribbon tab. Each button's tag is the action that it asks `buttons.press` for."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from maintopt_workbooks.templates import TEMPLATES

_SCHEMA = "http://schemas.microsoft.com/office/2006/01/customui"
_CALLBACK = "MaintoptRibbon.OnButton"


@dataclass(frozen=True)
class Button:
    action: str
    label: str
    icon: str
    help: str


GROUPS = {
    "Tables": (
        Button(
            "fit",
            "Fit",
            "ChartTypeXYScatterInsertGallery",
            "Fits lifetimes to the records or work orders round the selected cell, in a new "
            "workbook.",
        ),
        Button(
            "plan",
            "Plan",
            "CalendarInsert",
            "Says what to replace and when, from the work orders or assets round the selected "
            "cell, in a new workbook.",
        ),
    ),
    "Decide": (
        Button(
            "optimize",
            "Optimize",
            "MacroPlay",
            "Writes the cheapest decisions into the cells that this sheet's PHI_M or COST_RATE "
            "formula points at.",
        ),
        Button("undo", "Undo Optimize", "Undo", "Puts back the cells that Optimize last changed."),
        Button(
            "explain",
            "Explain",
            "TraceError",
            "Says why the selected cell gives this answer or this error.",
        ),
    ),
    "Workbook": (
        Button("new", "New", "FileNew", "Starts a workbook from a template."),
        Button(
            "repair",
            "Repair",
            "RefreshAll",
            "Links this workbook's formulas to the add-in, if they show #NAME? or a file path.",
        ),
        Button("help", "Help", "Help", "Lists every function, with its arguments and an example."),
    ),
}


def ribbon_xml() -> bytes:
    root = Element("customUI", xmlns=_SCHEMA)
    tabs = SubElement(SubElement(root, "ribbon"), "tabs")
    tab = SubElement(tabs, "tab", id="maintoptTab", label="maintopt")
    for label, buttons in GROUPS.items():
        group = SubElement(tab, "group", id=f"maintopt{label}", label=label)
        for button in buttons:
            look = {
                "id": f"maintopt_{button.action}",
                "label": button.label,
                "imageMso": button.icon,
                "size": "large",
                "screentip": button.label,
                "supertip": button.help,
            }
            if button.action == "new":
                _add_templates(SubElement(group, "menu", look))
            else:
                SubElement(group, "button", look | _runs(button.action))
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml


def _add_templates(menu: Element) -> None:
    for number, template in enumerate(TEMPLATES.values()):
        look = {
            "id": f"maintopt_new_{number}",
            "label": template.title.replace("&", "&&"),  # a single & marks a shortcut key
            "screentip": template.title,
            "supertip": template.summary,
        }
        SubElement(menu, "button", look | _runs(f"new {template.name}"))


def _runs(action: str) -> dict[str, str]:
    return {"tag": action, "onAction": _CALLBACK}
