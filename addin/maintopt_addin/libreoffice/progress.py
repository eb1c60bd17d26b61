"""The dialog that shows long work, with its Cancel button. It runs in LibreOffice's Python."""

from __future__ import annotations

import time
from typing import Any

import unohelper
from com.sun.star.awt import XActionListener

_SECONDS_UNSEEN = 0.7  # quick work shows no dialog
_WIDTH, _MARGIN, _BUTTON_WIDTH = 180, 8, 50
_POSITION_ONLY = 3  # com.sun.star.awt.PosSize


class Progress(unohelper.Base, XActionListener):  # type: ignore[misc]
    def __init__(self, services: Any, document: Any, title: str) -> None:
        self._services, self._title = services, title
        self._window = document.getCurrentController().Frame.ContainerWindow
        self._toolkit = services.createInstance("com.sun.star.awt.Toolkit")
        self._started = time.monotonic()
        self._stage, self._percent = "Starting", 0
        self._dialog: Any = None
        self._is_closed = self._is_cancelled = False

    def report(self, stage: str, percent: int) -> bool:
        """False once the user has cancelled."""
        self._stage, self._percent = stage, percent
        return self.keep_alive()

    def keep_alive(self) -> bool:
        """Lets LibreOffice draw, and take a click. False once the user has cancelled."""
        if self._is_closed or time.monotonic() - self._started < _SECONDS_UNSEEN:
            return True
        if self._dialog is None:
            self._show()
        self._label.Label, self._bar.ProgressValue = self._stage, self._percent
        self._toolkit.reschedule()
        return not self._is_cancelled

    def actionPerformed(self, click: Any) -> None:
        self._is_cancelled = True
        click.Source.setEnable(False)

    def disposing(self, _: Any) -> None:
        """Every listener must have this."""

    def close(self) -> None:
        if self._dialog is not None and not self._is_closed:
            self._window.setEnable(True)
            self._dialog.dispose()
        self._is_closed = True

    def _show(self) -> None:
        model = self._services.createInstance("com.sun.star.awt.UnoControlDialogModel")
        model.Title, model.Width, model.Height, model.Closeable = self._title, _WIDTH, 60, False
        for name, kind, top, height, width, more in (
            ("stage", "FixedText", 8, 10, _WIDTH - 2 * _MARGIN, {}),
            ("bar", "ProgressBar", 20, 10, _WIDTH - 2 * _MARGIN, {}),
            ("cancel", "Button", 38, 14, _BUTTON_WIDTH, {"Label": "Cancel"}),
        ):
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            place = {"PositionX": _WIDTH - _MARGIN - width, "PositionY": top}
            for key, value in {**place, "Width": width, "Height": height, **more}.items():
                setattr(control, key, value)
            model.insertByName(name, control)
        self._dialog = self._services.createInstance("com.sun.star.awt.UnoControlDialog")
        self._dialog.setModel(model)
        self._label, self._bar = model.getByName("stage"), model.getByName("bar")
        self._dialog.getControl("cancel").addActionListener(self)
        self._dialog.createPeer(self._toolkit, self._window)
        whole, own = self._window.PosSize, self._dialog.PosSize
        centred = (whole.Width - own.Width) // 2, (whole.Height - own.Height) // 2
        self._dialog.setPosSize(*centred, 0, 0, _POSITION_ONLY)
        self._window.setEnable(False)  # the table must not change, or close, under the work
        self._dialog.setEnable(True)
        self._dialog.setVisible(True)
