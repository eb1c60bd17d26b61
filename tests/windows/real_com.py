"""Puts real Windows, xlwings' real DLL and real COM under the stand-in for Excel."""

import json
from contextlib import contextmanager
from pathlib import Path

from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import VBAObject, method

from tests.excel.stand_in import com_get, com_set, is_method, to_variant

_ERROR_BASE = 0x800A0000 - 2**32


@contextmanager
def real_com(windows):
    script = Path(__file__).with_name("com_relay.py")
    with windows.start(windows.python_folder / "python.exe", script) as relay:
        yield RealWindows32(relay, windows.drive_c)


class RealWindows32(VBAObject):
    """The members that the stand-in's VBA calls in place of DLL functions."""

    def __init__(self, relay, drive_c):
        self.relay, self.drive_c = relay, drive_c
        self.objects, self.commands, self.server = {}, [], None

    @method
    def LoadLibrary(self, path):
        return to_variant(int(self.order("load_library", path)))

    @method
    def GetCurrentDirectory(self):
        return self.order("get_folder")

    @method
    def SetCurrentDirectory(self, path):
        return to_variant(int(self.order("set_folder", path)))

    @method
    def Activate(self, command, mode):
        self.commands += [command] * (mode == 1)
        status, result = self.order("activate", command, int(mode))
        self.server = self.decoded(result)
        return vba.VBAArray([(0, 1)], items=[to_variant(status), self.server])

    def order(self, *words):
        self._send({"ask": words})
        while line := self.relay.stdout.readline():
            if not line.startswith("{"):  # the server prints a greeting
                continue
            message = json.loads(line)
            if "refused" in message:
                raise VBARuntimeError(*message["refused"])
            if "answer" in message:
                return message["answer"]
            try:
                self._send({"answer": self._answer(*message["ask"])})
            except VBARuntimeError as error:
                self._send({"refused": [error.number, error.description]})
        raise AssertionError(f"The relay has ended: {self.relay.stderr.read()}")

    def _send(self, message):
        print(json.dumps(message), file=self.relay.stdin, flush=True)

    def _answer(self, question, key, name=None, given=None):
        model = self.objects[key]
        if question == "items":
            return [self.encoded(item) for item in model.vba_iterate()]
        try:
            takes_arguments = is_method(model, name)
        except AttributeError:
            return False
        if question == "set":
            return com_set(model, name, self.decoded(given))
        if question == "get":
            return self.encoded(com_get(model, name, [*map(self.decoded, given)]))
        return question == "has" or takes_arguments

    def encoded(self, value):
        match value:
            case vba.EMPTY | None:
                return None
            case vba.NULL:
                return {"null": True}
            case vba.NOTHING:
                return {"object": None}
            case vba.VBAErrorValue():
                return {"error": _ERROR_BASE + value.number}
            case vba.VBADate():
                return {"date": value.serial}
            case vba.VBACurrency():
                return {"currency": int(value * 10_000)}
            case vba.VBAInt():
                return {"long": int(value)}
            case vba.VBAArray():
                return {"bounds": value.bounds, "items": [*map(self.encoded, value.items)]}
            case Remote():
                return {"pointer": value.pointer}
            case VBAObject():
                self.objects[id(value)] = value
                return {"object": id(value)}
        assert type(value) in (float, str, bool), value
        return value

    def decoded(self, value):
        match value:
            case {"long": number}:
                return to_variant(number)
            case str() if value.startswith("C:\\") and value.endswith((".xlsx", ".html")):
                return str(self.drive_c / value[3:].replace("\\", "/"))
            case {"object": key}:
                return self.objects[key]
            case {"pointer": pointer}:
                return Remote(self, pointer)
            case {"bounds": [bounds], "items": items}:
                return vba.VBAArray([tuple(bounds)], items=[*map(self.decoded, items)])
        return to_variant(value)


class Remote(VBAObject):
    """An object in Python's server."""

    def __init__(self, windows, pointer):
        self.windows, self.pointer = windows, pointer

    def invoke(self, name, *arguments):
        encoded = [*map(self.windows.encoded, arguments)]
        return self.windows.decoded(self.windows.order("invoke", self.pointer, name, encoded))

    @method
    def CallUDF(self, *arguments):
        return self.invoke("CallUDF", *arguments)

    def shows(self, expression):
        return self.invoke("Str", self.invoke("Eval", expression))
