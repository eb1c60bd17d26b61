"""The page that the Help button opens, made from the catalogue so that it needs no network."""

from collections import defaultdict
from collections.abc import Iterable
from html import escape

from maintopt_addin.excel.ribbon import GROUPS
from maintopt_core.cells.declaration import Function
from maintopt_core.formulas.catalogue import catalogue

_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>maintopt help</title><style>
body { font: 16px/1.5 "Segoe UI", sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em }
h3 { margin-top: 2em; border-top: 1px solid #ccc; padding-top: 1em }
th { text-align: left; vertical-align: top; padding-right: 1.5em; white-space: nowrap }
code { background: #f2f4f7; padding: 0.1em 0.3em; overflow-wrap: anywhere }
</style></head><body><h1>maintopt</h1>
"""
_RULES = {
    "Lifetime": "Text such as weibull(shape=2.5, scale=1000), or a range of age and reliability.",
    "inputs, options": "A range of labels and values, or text such as a=1; b=2.",
    "[argument]": "May be left out. A blank, empty text and 0 mean the same.",
    "never": "Infinity, in inputs and results.",
    "Units": "Any unit of time or money, the same throughout.",
    "#VALUE!": "An input is bad. Select the cell and press Explain.",
    "#NUM!": "The inputs are sound but no answer exists. Press Explain.",
    "#NAME?": "The formula is not linked to the add-in. Press Repair.",
    "#N/A": 'In every maintopt cell: Python did not start. Run "maintopt doctor".',
}


def help_html() -> str:
    groups: dict[str, list[Function]] = defaultdict(list)
    for function in catalogue().values():
        groups[function.group].append(function)
    buttons = ((button.label, button.help) for group in GROUPS.values() for button in group)
    parts = [_HEAD, *(_contents(group, functions) for group, functions in groups.items())]
    parts += ["<h2>Buttons</h2>", _table(buttons), "<h2>In every function</h2>"]
    parts.append(_table(_RULES.items()))
    for group, functions in groups.items():
        parts += [f"<h2>{escape(group)}</h2>", *map(_entry, functions)]
    return "\n".join([*parts, "</body></html>\n"])


def _contents(group: str, functions: list[Function]) -> str:
    links = ", ".join(f'<a href="#{each.name}">{each.name}</a>' for each in functions)
    return f"<p><b>{escape(group)}:</b> {links}</p>"


def _entry(function: Function) -> str:
    parts = [
        f'<h3 id="{function.name}">{escape(function.signature)}</h3>',
        f"<p>{escape(function.help)}</p>",
        _table((each.name, each.help) for each in function.arguments),
        f"<p><code>{escape(function.example)}</code> gives "
        f"{escape(str(function.example_value))}</p>",
    ]
    if function.outputs:
        parts += ["<h4>Outputs</h4>", _table(function.outputs.labels.items())]
    return "\n".join(parts)


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f"<tr><th>{escape(term)}</th><td>{escape(text)}</td></tr>" for term, text in rows)
    return f"<table>{''.join(cells)}</table>"
