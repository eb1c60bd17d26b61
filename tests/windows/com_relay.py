"""Runs on Windows Python, in Excel's place at the near end of xlwings' DLL and of COM.

The stand-in for Excel stays in the test's process. This passes its DLL and COM calls on, and shows
its objects to Python's server as IDispatch. Values are built with ctypes, byte for byte as VBA
builds them, since pywin32 cannot spell an error cell or an array of arrays.
"""

import ctypes as c
import json
import sys
import uuid
from ctypes import wintypes as w

ole, auto, kernel, user = c.windll.ole32, c.windll.oleaut32, c.windll.kernel32, c.windll.user32
P = c.c_void_p
EMPTY, NULL, I4, R8, CY, DATE, BSTR, DISPATCH, ERROR, BOOL, VARIANT, UNKNOWN = (
    0, 1, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13,
)  # fmt: skip
ARRAY, BYREF, METHOD, PUT = 0x2000, 0x4000, 1, 4
NO_INTERFACE, NO_MEMBER, NO_NAME, EXCEPTION = 0x80004002, 0x80020003, 0x80020006, 0x80020009
IUNKNOWN, IDISPATCH, IENUM = (
    uuid.UUID(f"{first:08x}-0000-0000-c000-000000000046").bytes_le
    for first in (0, 0x20400, 0x20404)
)
SCALARS = {
    "long": (I4, "long"), "error": (ERROR, "long"), "date": (DATE, "double"),
    "currency": (CY, "wide"), "pointer": (DISPATCH, "pointer"),
}  # fmt: skip


class Payload(c.Union):
    _fields_ = (
        ("short", c.c_short), ("long", c.c_long), ("wide", c.c_longlong), ("double", c.c_double),
        ("pointer", P), ("record", P * 2),
    )  # fmt: skip


class Variant(c.Structure):
    _anonymous_ = ("payload",)
    _fields_ = (("type", w.USHORT), ("payload", Payload))


class Parameters(c.Structure):
    _fields_ = (("values", c.POINTER(Variant)), ("names", P), ("count", w.UINT), ("named", w.UINT))


class Failure(c.Structure):
    _fields_ = (
        ("code", w.WORD), ("source", P), ("text", P), ("help", P), ("topic", w.DWORD),
        ("reserved", P * 2), ("scode", c.c_long),
    )  # fmt: skip


auto.SysAllocString.restype = auto.SafeArrayCreate.restype = kernel.LoadLibraryW.restype = P


def call(interface, slot, *arguments):
    address = c.cast(interface, c.POINTER(c.POINTER(P)))[0][slot]
    return c.WINFUNCTYPE(c.c_long, P, *[P] * len(arguments))(address)(interface, *arguments)


def array_items(array, count):
    data = P()
    auto.SafeArrayAccessData(P(array), c.byref(data))
    auto.SafeArrayUnaccessData(P(array))
    return (Variant * count).from_address(data.value or 0)


def store(variant, value):
    match value:
        case None:
            variant.type = EMPTY
        case bool():
            variant.type, variant.short = BOOL, -value
        case float():
            variant.type, variant.double = R8, value
        case str():
            variant.type, variant.pointer = BSTR, auto.SysAllocString(value)
        case {"null": _}:
            variant.type = NULL
        case {"object": key}:
            variant.type, variant.pointer = DISPATCH, Shown.of(key).lent() if key else None
        case {"bounds": bounds, "items": items}:
            sizes = [number for low, high in bounds for number in (high - low + 1, low)]
            array = auto.SafeArrayCreate(VARIANT, len(bounds), (c.c_long * len(sizes))(*sizes))
            variant.type, variant.pointer = ARRAY | VARIANT, array
            for place, item in zip(array_items(array, len(items)), items, strict=True):
                store(place, item)
        case _:
            [(kind, content)] = value.items()
            variant.type, field = SCALARS[kind]
            setattr(variant, field, content)
            if kind == "pointer":
                call(content, 1)


def load(variant):
    if variant.type == ARRAY | VARIANT:
        array, low, high = P(variant.pointer), c.c_long(), c.c_long()
        assert auto.SafeArrayGetDim(array) == 1
        auto.SafeArrayGetLBound(array, 1, c.byref(low))
        auto.SafeArrayGetUBound(array, 1, c.byref(high))
        items = array_items(variant.pointer, high.value - low.value + 1)
        return {"bounds": [[low.value, high.value]], "items": [load(item) for item in items]}
    if variant.type == DISPATCH and variant.pointer in Shown.at:
        return {"object": Shown.at[variant.pointer].key}
    if variant.type == BSTR:
        return c.wstring_at(variant.pointer) if variant.pointer else ""
    if variant.type in (EMPTY, NULL, BOOL, R8):
        return {BOOL: bool(variant.short), R8: variant.double}.get(variant.type)
    [(kind, field)] = [(kind, to[1]) for kind, to in SCALARS.items() if to[0] == variant.type]
    return {kind: getattr(variant, field)}


class Refused(Exception):
    """Holds a number and a sentence."""


class Shown:
    """A COM object of ours. Each method in `slots` is followed by its number of arguments."""

    at, by_key, members = {}, {}, ["Item"]
    interface = IDISPATCH
    slots = (("type_count", 1), ("type_info", 3), ("ids_of_names", 5), ("invoke", 8))

    def __init__(self, key):
        self.key, self.references = key, 0
        kind = type(self)
        if "table" not in vars(kind):
            slots = (("query", 2), ("add", 0), ("release", 0), *kind.slots)
            kind.entries = [self._entry(*slot) for slot in slots]
            kind.table = (P * len(slots))(*(c.cast(entry, P) for entry in kind.entries))
        self.head = P(c.addressof(kind.table))
        self.at[c.addressof(self.head)] = self

    @classmethod
    def _entry(cls, name, count):
        def entry(this, *arguments):
            return getattr(cls.at[this], name)(*(each or 0 for each in arguments)) or 0

        return c.WINFUNCTYPE(w.ULONG, P, *[P] * count)(entry)

    @classmethod
    def of(cls, key):
        return cls.by_key.get(key) or cls.by_key.setdefault(key, cls(key))

    def lent(self):
        self.add()
        return c.addressof(self.head)

    def query(self, wanted, out):
        has = c.string_at(wanted, 16) in (IUNKNOWN, self.interface)
        P.from_address(out).value = self.lent() if has else None
        return 0 if has else NO_INTERFACE

    def add(self):
        self.references += 1
        return self.references

    def release(self):
        self.references -= 1
        return self.references

    def type_count(self, out):
        w.UINT.from_address(out).value = 1

    def type_info(self, index, language, out):
        """xlwings insists on some. This is IDispatch's own, which lists none of Excel's members."""
        library = P()
        auto.LoadTypeLib("stdole2.tlb", c.byref(library))
        return call(library, 6, c.cast(IDISPATCH, P), out)

    def ids_of_names(self, _, names, count, language, out):
        name = c.wstring_at(P.from_address(names).value)
        if not ask("has", self.key, name):
            return NO_NAME
        self.members += [name] * (name not in self.members)
        c.c_long.from_address(out).value = self.members.index(name)
        return 0

    def invoke(self, member, _, language, flags, given, out, failure, bad_argument):
        member, given = c.c_long(member).value, Parameters.from_address(given)
        arguments = [load(given.values[at]) for at in reversed(range(given.count))]
        result = Variant.from_address(out) if out else Variant()
        try:
            if member == -4:
                result.type, result.pointer = UNKNOWN, Walk(ask("items", self.key)).lent()
            elif flags & PUT:
                ask("set", self.key, self.members[member], *arguments)
            elif flags & METHOD or not ask("is_method", self.key, self.members[member]):
                store(result, ask("get", self.key, self.members[member], arguments))
            else:
                return NO_MEMBER
        except Refused as refusal:
            details = Failure.from_address(failure)
            details.scode = 0x800A0000 + refusal.args[0]
            details.text = auto.SysAllocString(refusal.args[1])
            return EXCEPTION
        return 0


class Walk(Shown):
    """What For Each takes, over the values in `key`."""

    interface, position = IENUM, 0
    slots = (("next", 3), ("skip", 1), ("reset", 0))

    def next(self, count, out, fetched):
        taken = self.key[self.position : self.position + c.c_long(count).value]
        self.position += len(taken)
        for place, value in zip((Variant * len(taken)).from_address(out), taken, strict=True):
            store(place, value)
        if fetched:
            w.ULONG.from_address(fetched).value = len(taken)
        return len(taken) < c.c_long(count).value

    def skip(self, count):
        self.position += c.c_long(count).value

    def reset(self):
        self.position = 0


class Orders:
    """What the test's process may ask for."""

    def load_library(self, path):
        handle = kernel.LoadLibraryW(path)
        self.dll = handle and c.WinDLL(path, handle=handle)
        return bool(handle)

    def get_folder(self):
        kernel.GetCurrentDirectoryW(2**15, folder := c.create_unicode_buffer(2**15))
        return folder.value

    def set_folder(self, path):
        return bool(kernel.SetCurrentDirectoryW(path))

    def set_variable(self, name, text):
        kernel.SetEnvironmentVariableW(name, text)

    def activate(self, command, mode):
        result = Variant()
        status = self.dll.XLPyDLLActivateAuto(c.byref(result), command.encode("mbcs"), mode)
        return [status, load(result)]

    def invoke(self, interface, name, arguments):
        """As VBA calls a late-bound method: with its arguments by reference."""
        member, no_id = c.c_long(), c.cast(bytes(16), P)
        status = call(interface, 5, no_id, c.byref(c.c_wchar_p(name)), 1, 1033, c.byref(member))
        values, references = (Variant * len(arguments))(), (Variant * len(arguments))()
        for value, reference, argument in zip(values, references, arguments[::-1], strict=True):
            store(value, argument)
            reference.type, reference.pointer = BYREF | VARIANT, c.addressof(value)
        given, result, failure = Parameters(references, None, len(values)), Variant(), Failure()
        if status == 0:
            outputs = c.byref(given), c.byref(result), c.byref(failure), None
            status = call(interface, 6, member.value, no_id, 1033, METHOD, *outputs)
        for value in values:
            auto.VariantClear(c.byref(value))
        if status:
            raise Refused(status, c.wstring_at(failure.text) if failure.text else hex(status))
        return load(result)

    def kill(self, process_id):
        process = P(kernel.OpenProcess(0x100001, False, process_id))  # to end it, and to wait
        assert kernel.TerminateProcess(process, 1)
        kernel.WaitForSingleObject(process, 10_000)

    def still_held(self):
        return [key for key, shown in Shown.by_key.items() if shown.references]

    def show_window(self):
        user.CreateWindowExW.restype = P
        frame = user.CreateWindowExW(0, "STATIC", "", 0x10CF0000, 0, 0, 99, 99, *[None] * 4)
        user.SetForegroundWindow(P(frame))
        return frame

    def escape(self, is_down):
        user.keybd_event(0x1B, 0, 0 if is_down else 2, None)


def ask(*question):
    print(json.dumps({"ask": question}), flush=True)
    return serve()


def serve(orders=Orders()):  # noqa: B008
    """Carries out orders until an answer comes. They nest: a button has cells calculated."""
    for line in sys.stdin:
        message = json.loads(line)
        if "refused" in message:
            raise Refused(*message["refused"])
        if "answer" in message:
            return message["answer"]
        name, *arguments = message["ask"]
        try:
            reply = {"answer": getattr(orders, name)(*arguments)}
        except Refused as refusal:
            reply = {"refused": refusal.args}
        print(json.dumps(reply), flush=True)
    return None


if __name__ == "__main__":
    ole.CoInitialize(None)
    serve()
