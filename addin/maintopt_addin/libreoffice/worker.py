"""Serves the bridge over standard input and output, until LibreOffice closes them."""

import json
import sys
from typing import Any, TextIO

from maintopt_core.cells.values import without_trailing_blanks
from maintopt_core.cells.wire import from_wire, to_wire
from maintopt_core.formulas import evaluate
from maintopt_core.outcomes import InputError, internal_fault

Message = dict[str, Any]


def respond(request: Message) -> Message:
    """Answers {"function", "arguments"} with {"value"}; an error is {"error": its text}."""
    arguments = without_trailing_blanks(from_wire(request["arguments"]))
    return {"value": to_wire(evaluate(request["function"], arguments).value)}


class Worker:
    def __init__(self, incoming: TextIO, outgoing: TextIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._undo_records: dict[str, str] = {}

    def serve(self) -> Message | None:
        """Handles requests until the reply to a question arrives, or the input ends."""
        while line := self._incoming.readline():
            message: Message = json.loads(line)
            if "function" in message:
                self._send(respond(message))
            elif "button" in message:
                self._send({"message": self._press(message)})
            else:
                return message
        return None

    def _press(self, request: Message) -> str:
        from maintopt_addin.buttons import press  # formulas need not wait for these
        from maintopt_addin.libreoffice.window import CalcWindow

        document = request["document"]
        window = CalcWindow(self._ask, request, self._undo_records.get(document, ""))
        try:
            return press(request["button"].lower(), window)
        except Exception as error:  # the worker also serves every formula, so it must live on
            return internal_fault(error)
        finally:
            self._undo_records[document] = window.undo_record

    def _ask(self, question: str, *details: object) -> Any:
        self._send({"question": question, "details": details})
        reply = self.serve() or {"failure": "it has closed"}
        if "failure" in reply:
            raise InputError(f"LibreOffice refused: {reply['failure']}.")
        return reply["answer"]

    def _send(self, message: Message) -> None:
        print(json.dumps(message), file=self._outgoing, flush=True)


if __name__ == "__main__":
    channel, sys.stdout = sys.stdout, sys.stderr  # a stray print must not reach the bridge
    Worker(sys.stdin, channel).serve()
