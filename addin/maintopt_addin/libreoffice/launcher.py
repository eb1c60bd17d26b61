"""Runs the bridge beside LibreOffice, in a Python that has `uno`.

The Python inside a Linux distribution's LibreOffice takes its standard library from the first
python3 on PATH. With pyenv, conda or a virtual environment there, it fails and hangs the exit, and
no profile setting can prevent that. So Basic never loads it, and starts this script instead:

    python3 -I launcher.py BRIDGE_FILE REPLY_FILE

The script leaves a process behind, which listens on the pipe named in REPLY_FILE, serves the one
LibreOffice that connects, and ends with it.
"""

from __future__ import annotations

import os
import runpy
import signal
import sys
import threading
from pathlib import Path
from typing import Any

_SECONDS_TO_CONNECT = 30


def _serve(bridge_file: str, reply_file: str, ready: int) -> None:
    import uno
    import unohelper
    from com.sun.star.bridge import XInstanceProvider
    from com.sun.star.lang import XEventListener
    from com.sun.star.script.provider import XScript

    ask, closed = runpy.run_path(bridge_file)["ask"], threading.Event()

    class Bridge(unohelper.Base, XInstanceProvider, XEventListener, XScript):  # type: ignore[misc]
        def getInstance(self, _: str) -> Bridge:
            return Bridge()

        def invoke(self, arguments: Any, *_: Any) -> Any:
            return ask(*arguments), (), ()

        def disposing(self, _: Any) -> None:
            closed.set()

    create = uno.getComponentContext().ServiceManager.createInstance
    acceptor = create("com.sun.star.connection.Acceptor")
    pipe = f"pipe,name=maintopt{os.urandom(12).hex()}"
    Path(reply_file).write_text(pipe + "\n")
    os.umask(0o077)  # no other user may connect
    signal.alarm(_SECONDS_TO_CONNECT)
    os.close(ready)
    connection = acceptor.accept(pipe)
    signal.alarm(0)
    link = create("com.sun.star.bridge.BridgeFactory").createBridge("", "urp", connection, Bridge())
    link.addEventListener(Bridge())
    acceptor.stopAccepting()
    closed.wait()


def _launch(bridge_file: str, reply_file: str) -> None:
    """Basic waits for this to end: its other way to wait would let Calc call it again meanwhile."""
    waiting, ready = os.pipe()
    if os.fork():
        os.close(ready)
        os.read(waiting, 1)
        return
    os.setsid()
    _serve(bridge_file, reply_file, ready)
    os.killpg(0, signal.SIGKILL)  # our own new group: this process, and a worker that is still busy


if __name__ == "__main__":
    _launch(*sys.argv[1:])
