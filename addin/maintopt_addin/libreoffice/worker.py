"""Serves the bridge over standard input and output, until LibreOffice closes them."""

import json
import sys
from typing import Any, TextIO

from maintopt_addin.libreoffice.remote_book import RemoteBook
from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import without_trailing_blanks
from maintopt_core.cells.wire import from_wire, to_wire
from maintopt_core.formulas import evaluate
from maintopt_core.formulas.optimize.book import Book
from maintopt_core.formulas.optimize.button import optimize, undo
from maintopt_core.formulas.optimize.explain import explain
from maintopt_core.outcomes import InputError, MaintoptError, internal_fault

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
        try:
            return self._act(RemoteBook(self._ask), request)
        except MaintoptError as error:
            return str(error)
        except Exception as error:  # the worker also serves every formula, so it must live on
            return internal_fault(error)

    def _act(self, book: Book, request: Message) -> str:
        sheet, document = request["sheet"], request["document"]
        selected = Place(sheet, *request["cell"]) if request["cell"] else None
        if request["button"] == "Explain":
            return explain(book, selected) if selected else "Select one cell to explain."
        if request["button"] == "Undo":
            if document not in self._undo_records:
                return "Optimize has not changed this document, so there is nothing to undo."
            message = undo(book, self._undo_records[document])
            del self._undo_records[document]
            return message
        result = optimize(book, sheet, selected)
        if result.written:
            self._undo_records[document] = result.undo_record
        return result.message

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
