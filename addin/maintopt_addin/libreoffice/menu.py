"""Our entries in LibreOffice's settings file: the menu, and the macro run on opening a file."""

import re

from maintopt_addin.libreoffice.basic import BUTTONS, MODULE

_NODE = "org.maintopt.menu"
_ON_OPEN = f"{MODULE}.MaintoptOnOpen"
_EVENTS = "/org.openoffice.Office.Events/ApplicationEvents/Bindings"
_OPENING_EVENTS = ("OnLoadFinished", "OnLoad")
_ITEM = re.compile(r"<item\b[^>]*>.*?</item>\r?\n?", re.DOTALL)
_END = "</oor:items>"
_CALC = "com.sun.star.sheet.SpreadsheetDocument"


def has_menu(settings: str) -> bool:
    return _NODE in settings


def without_menu(settings: str) -> str:
    """The settings with every other byte as it was."""
    return _ITEM.sub(
        lambda item: "" if _NODE in item[0] or _ON_OPEN in item[0] else item[0], settings
    )


def with_menu(settings: str) -> str:
    entries = "".join(
        _node(f"m{place}", Title=title, Target="_self", Context=_CALC, URL=_macro_url(button))
        for place, (button, title) in enumerate(BUTTONS.items(), 1)
    )
    menu = _node(
        _NODE, f'<node oor:name="Submenu">{entries}</node>', Title="maintopt", Context=_CALC
    )
    item = f'<item oor:path="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar">{menu}</item>\n'
    settings = without_menu(settings)
    return settings.replace(_END, item + _opening_item(settings) + _END)


def _opening_item(settings: str) -> str:
    """An event runs one macro, so this takes an event that the user has left free."""
    taken = "".join(
        item for item in _ITEM.findall(settings) if _EVENTS in item and "script:" in item
    )
    for event in _OPENING_EVENTS:
        if not re.search(rf"\b{event}\b", taken):
            binding = _node(event, BindingURL=_macro_url("OnOpen"))
            return f'<item oor:path="{_EVENTS}">{binding}</item>\n'
    return ""


def _macro_url(button: str) -> str:
    macro = f"Standard.{MODULE}.Maintopt{button}"
    return f"vnd.sun.star.script:{macro}?language=Basic&amp;location=application"


def _node(name: str, children: str = "", **properties: str) -> str:
    values = "".join(
        f'<prop oor:name="{key}" oor:op="fuse"><value>{value}</value></prop>'
        for key, value in properties.items()
    )
    return f'<node oor:name="{name}" oor:op="replace">{values}{children}</node>'
