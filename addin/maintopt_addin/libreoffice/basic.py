"""The Basic module that makes each catalogue function a Calc function."""

from pathlib import Path
from xml.sax.saxutils import escape

from maintopt_addin.libreoffice.profile import carries_python, find_uno_python
from maintopt_core.cells.declaration import Function
from maintopt_core.formulas.catalogue import catalogue

MODULE = "Maintopt"
BRIDGE_FILE = "maintopt_bridge.py"
BUTTONS = {
    "Optimize": "Optimize", "Undo": "Undo Optimize", "Explain": "Explain",
    "Fit": "Fit", "Plan": "Plan", "Repair": "Repair",
}  # fmt: skip

_SYSTEM_PYTHON = Path("/usr/bin/python3")  # where uno is not installed yet, it will go here


def module_source() -> str:
    here = Path(__file__).absolute()
    shared = (
        here.with_name("shared.bas")
        .read_text("utf-8")
        .format(
            python="" if carries_python() else (find_uno_python() or _SYSTEM_PYTHON).as_uri(),
            launcher=here.with_name("launcher.py").as_uri(),
            bridge=BRIDGE_FILE,
            functions="|".join(catalogue()),
        )
    )
    buttons = (
        f'Sub Maintopt{button}()\n    MsgBox MaintoptPress("{button}"), 64, "maintopt"\nEnd Sub\n'
        for button in BUTTONS
    )
    return "\n".join([shared, *buttons, *map(_wrapper, catalogue().values())])


def module_file() -> bytes:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{MODULE}" script:language="StarBasic">{escape(module_source())}'
        "</script:module>\n"
    ).encode()


def _wrapper(function: Function) -> str:
    # Calc drops surplus arguments in silence; the spare one lets us refuse them.
    names = [*(f"{argument.name}_" for argument in function.arguments), "surplus_"]
    lines = [
        f"' {function.signature}",
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})",
        f"    Dim given({len(names) - 1})",
        *(
            f"    If Not IsMissing({name}) Then given({at}) = {name}"
            for at, name in enumerate(names)
        ),
        f'    {function.name} = MaintoptCall("{function.name}", given)',
        "End Function\n",
    ]
    return "\n".join(lines)
