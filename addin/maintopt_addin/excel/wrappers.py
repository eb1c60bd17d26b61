"""The VBA function that stands for each worksheet function, and its help in the wizard."""

from xml.sax.saxutils import escape

from maintopt_addin.excel.vba_text import literal
from maintopt_core.cells.declaration import Function
from maintopt_core.formulas.catalogue import catalogue

# The words VBA reserves that could pass for an argument's name.
_RESERVED = frozenset(
    """
    abs and any array as boolean byte call case circle close const currency date debug decimal
    declare dim do double each else empty end enum eqv erase event exit false fix for friend
    function get global if imp in input int integer is len let like lock long loop me mod new next
    not nothing null on open option optional or print private public put rem resume return scale
    seek select set sgn shared single spc static stop string sub tab then to true type until
    variant wend while with write xor
    """.split()  # noqa: SIM905
)
_USER_DEFINED_CATEGORY = 14


def parameter_names(function: Function) -> list[str]:
    """VBA ignores case, so a parameter may not be spelled like a function either."""
    return [
        f"{each.name}_" if each.name in _RESERVED or each.name.upper() in catalogue() else each.name
        for each in function.arguments
    ]


def functions_module() -> str:
    return "\n".join(["Option Explicit\n", *map(_wrapper, catalogue().values())])


def _wrapper(function: Function) -> str:
    name, parameters = function.name, parameter_names(function)
    # All are optional, so that a missing argument is judged, and explained, as in other hosts.
    declared = ", ".join(f"Optional {each} As Variant" for each in parameters)
    passed = ", ".join(f"MaintoptValue({each})" for each in parameters)
    description = function.help.encode("cp1252", "replace").decode("cp1252")
    return (
        f"Public Function {name}({declared}) As Variant\n"
        f"Attribute {name}.VB_Description = {literal(description)}\n"
        f'Attribute {name}.VB_ProcData.VB_Invoke_Func = " \\n{_USER_DEFINED_CATEGORY}"\n'
        f'    {name} = MaintoptCall("{name}", Array({passed}))\n'
        "End Function\n"
    )


def argument_help_xml() -> str:
    """The workbook extension in which Excel keeps what `MacroOptions` is told about arguments."""
    return (
        '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}" '
        'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
        f"<x14:definedNames>{''.join(map(_argument_help, catalogue().values()))}"
        "</x14:definedNames></ext>"
    )


def _argument_help(function: Function) -> str:
    descriptions = "".join(
        f'<x14:argumentDescription index="{index}">{escape(each.help)}</x14:argumentDescription>'
        for index, each in enumerate(function.arguments)
    )
    return (
        f'<x14:definedName name="{function.name}">'
        f'<x14:argumentDescriptions count="{len(function.arguments)}">{descriptions}'
        "</x14:argumentDescriptions></x14:definedName>"
    )
