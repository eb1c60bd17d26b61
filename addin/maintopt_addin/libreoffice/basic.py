"""The Basic module that makes each catalogue function a Calc function."""

from xml.sax.saxutils import escape

from maintopt_core.cells.declaration import Function
from maintopt_core.formulas.catalogue import catalogue

MODULE = "Maintopt"
BRIDGE_FILE = "maintopt_bridge.py"
BUTTONS = {"Optimize": "Optimize", "Undo": "Undo Optimize", "Explain": "Explain"}
MISLED = "maintopt: start LibreOffice from the desktop, not from a virtual environment"

_SHARED = f"""\
' Written by maintopt install --libreoffice, which replaces any change made here.
Option Explicit

Global MaintoptProvider As Object
Global MaintoptBridge As Object

' A Linux distribution's LibreOffice takes the first python3 on PATH for its own. In a virtual
' environment that Python lacks the uno module, and LibreOffice crashes or returns blanks.
Function MaintoptIsMisled() As Boolean
    Dim folder, setting As String, file As Integer, program As String
    program = GetDefaultContext().getValueByName("/singletons/com.sun.star.util.theMacroExpander") _
        .expandMacros("$BRAND_BASE_DIR/program")
    If Not FileExists("/proc/self") Or FileExists(program & "/uno.py") Then Exit Function
    If Environ("PYTHONHOME") <> "" Or InStr(Environ("PYTHONPATH"), "-packages") Then Exit Function
    For Each folder In Split(Environ("PATH"), ":")
        If FileExists(folder & "/python3") Then Exit For
    Next
    If Not FileExists(folder & "/../pyvenv.cfg") Then Exit Function
    MaintoptIsMisled = True
    file = FreeFile
    Open folder & "/../pyvenv.cfg" For Input As #file
    Do Until EOF(file)
        Line Input #file, setting
        If setting = "include-system-site-packages = true" Then MaintoptIsMisled = False
    Loop
    Close #file
End Function

Function MaintoptScript()
    If IsNull(MaintoptProvider) Then
        MaintoptProvider = CreateUnoService( _
            "com.sun.star.script.provider.MasterScriptProviderFactory").createScriptProvider("")
    End If
    MaintoptScript = MaintoptProvider.getScript( _
        "vnd.sun.star.script:{BRIDGE_FILE}$ask?language=Python&location=user")
End Function

' Calc takes a block of results only as a two-dimensional array.
Function MaintoptCall(functionName, given)
    Dim r As Long, c As Long, oneRow, result
    If IsNull(MaintoptBridge) Then
        MaintoptCall = "{MISLED}"
        If MaintoptIsMisled() Then Exit Function
        MaintoptBridge = MaintoptScript()
    End If
    result = MaintoptBridge.invoke(Array("call", Array(functionName, given)), Array(), Array())
    If Not IsArray(result) Then
        MaintoptCall = result
        Exit Function
    End If
    Dim block(UBound(result), UBound(result(0)))
    For r = 0 To UBound(result)
        oneRow = result(r)
        For c = 0 To UBound(oneRow)
            block(r, c) = oneRow(c)
        Next c
    Next r
    MaintoptCall = block
End Function

' A button recalculates cells, and re-entering one script object crashes Basic, so it has its own.
Function MaintoptPress(button)
    Dim script As Object
    MaintoptPress = "{MISLED}"
    If MaintoptIsMisled() Then Exit Function
    script = MaintoptScript()
    MaintoptPress = script.invoke(Array("press", Array(button, ThisComponent)), Array(), Array())
End Function
"""


def module_source() -> str:
    buttons = (
        f'Sub Maintopt{button}()\n    MsgBox MaintoptPress("{button}"), 64, "maintopt"\nEnd Sub\n'
        for button in BUTTONS
    )
    return "\n".join([_SHARED, *buttons, *map(_wrapper, catalogue().values())])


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
