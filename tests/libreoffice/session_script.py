"""Runs in LibreOffice's Python: does what a user would, step by step, and prints what it sees."""

import json
import os
import signal
import sys
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException

PRESS = "vnd.sun.star.script:Standard.Maintopt.MaintoptPress?language=Basic&location=application"


class Event(unohelper.Base, XCallback):
    """Runs an action from LibreOffice's event loop, as a click does."""

    def __init__(self, events, action):
        self.action, self.outcome = action, Future()
        events.addCallback(self, None)

    def notify(self, _):
        try:
            self.outcome.set_result(self.action())
        except Exception as error:
            self.outcome.set_exception(error)


class Session:
    def __init__(self, context):
        self.context = context
        self.desktop = self.service("com.sun.star.frame.Desktop")
        self.document = None

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def open(self, path):
        self.close()
        self.document = self.desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, ())

    def documents(self):
        return list(self.desktop.Components)

    def close(self):
        for document in self.documents():
            document.close(True)

    def titles(self):
        """Of every open document, with whether it has a file and whether it has changed."""
        return {each.Title: [each.hasLocation(), each.isModified()] for each in self.documents()}

    def turn_to(self, title):
        (self.document,) = (each for each in self.documents() if each.Title == title)
        self.document.CurrentController.Frame.activate()
        self.desktop.setActiveFrame(self.document.CurrentController.Frame)

    def save_copy(self, path):
        form = uno.createUnoStruct("com.sun.star.beans.PropertyValue")
        form.Name, form.Value = "FilterName", "Calc MS Excel 2007 XML"
        self.document.storeToURL(Path(path).as_uri(), (form,))

    def answer(self, sheet, answers):
        """Types beside each of these labels in column B."""
        for row, (label,) in enumerate(self.read(sheet, "B1:B60"), 1):
            if label in answers:
                self.enter(sheet, f"C{row}", answers[label])

    def press_and_cancel(self, *press):
        """Clicks Cancel once the dialog shows a stage. Returns that stage, and the message."""
        toolkit, events = (
            self.service(f"com.sun.star.awt.{n}") for n in ("Toolkit", "AsyncCallback")
        )

        def cancel():
            for window in map(toolkit.getTopWindow, range(toolkit.TopWindowCount)):
                if getattr(window, "Title", "").startswith("maintopt: "):
                    parts = {w.AccessibleContext.AccessibleName: w for w in window.Windows}
                    for stage in parts.keys() & {"Reading the table", "Planning"}:
                        parts["Cancel"].AccessibleContext.doAccessibleAction(0)
                        return stage
            return None

        message, stage = Event(events, lambda: self.press(*press)).outcome, None
        while not (stage or message.done()):
            time.sleep(0.2)
            stage = Event(events, cancel).outcome.result(60)
        return stage, message.result(60)

    def cells(self, sheet, address):
        return self.document.Sheets.getByName(sheet).getCellRangeByName(address)

    def read(self, sheet, address):
        cells = self.cells(sheet, address)
        return [
            [
                cells.getCellByPosition(c, r).String if value is None else value
                for c, value in enumerate(row)
            ]
            for r, row in enumerate(cells.getDataArray())
        ]

    def formula(self, sheet, address):
        return self.cells(sheet, address).Formula

    def enter(self, sheet, address, formula):
        self.cells(sheet, address).Formula = formula

    def is_modified(self):
        return self.document.isModified()

    def kill(self, program):
        """Ends the process that runs this program for this LibreOffice's profile. Linux only."""
        paths = self.service("com.sun.star.util.PathSubstitution")
        user = uno.fileUrlToSystemPath(paths.substituteVariables("$(user)", True))
        for line in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                if f"launcher.py\0{user}/".encode() in line.read_bytes():
                    bridge = line.parent.name
        tasks = Path("/proc", bridge, "task").glob("*/children")
        (worker,) = "".join(each.read_text() for each in tasks).split()
        os.kill(int(bridge if program == "bridge" else worker), signal.SIGKILL)

    def unprotect(self, sheet):
        self.document.Sheets.getByName(sheet).unprotect("")

    def protect(self, sheet):
        self.document.Sheets.getByName(sheet).protect("")

    def press(self, button, sheet, address):
        view = self.document.CurrentController
        view.setActiveSheet(self.document.Sheets.getByName(sheet))
        view.select(self.cells(sheet, address))
        factory = self.service("com.sun.star.script.provider.MasterScriptProviderFactory")
        return factory.createScriptProvider("").getScript(PRESS).invoke((button,), (), ())[0]

    def menu(self):
        """The add-on menus as LibreOffice has read them: title -> {entry: URL}."""
        path = uno.createUnoStruct("com.sun.star.beans.PropertyValue")
        path.Name, path.Value = "nodepath", "/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar"
        menus = self.service(
            "com.sun.star.configuration.ConfigurationProvider"
        ).createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", (path,))

        def children(node):
            return [node.getByName(name) for name in sorted(node.ElementNames)]

        return {m.Title: {e.Title: e.URL for e in children(m.Submenu)} for m in children(menus)}


def connect(pipe):
    local = uno.getComponentContext().ServiceManager
    resolver = local.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(1200):
        with suppress(NoConnectException):
            return resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
        time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


if __name__ == "__main__":
    session = Session(connect(sys.argv[1]))
    try:
        steps = json.load(sys.stdin)
        print(json.dumps([getattr(session, name)(*details) for name, *details in steps]))
    finally:
        session.close()
        with suppress(DisposedException):
            session.desktop.terminate()
