"""The buttons that Excel's ribbon and Calc's menu share."""

from maintopt_addin.buttons.window import Window
from maintopt_core.formulas.optimize.button import optimize, undo
from maintopt_core.formulas.optimize.explain import explain
from maintopt_core.outcomes import InputError, MaintoptError, quoted

__all__ = ["Window", "press"]


def press(action: str, window: Window) -> str:
    """Does the work, and gives the message for the user. Only the host's own refusals escape."""
    try:
        return _act(action, window)
    except MaintoptError as error:
        return str(error)


def _act(action: str, window: Window) -> str:
    match action:
        case "explain":
            return explain(window, window.active())
        case "optimize":
            selected = window.active()
            window.recalculate()  # under manual calculation, the inputs may be stale
            done = optimize(window, selected.sheet, selected)
            if done.written:  # a press that changes nothing must not cost the last one's undo
                window.undo_record = done.undo_record
            return done.message
        case "undo" if window.undo_record:
            message, window.undo_record = undo(window, window.undo_record), ""
            return message
        case "undo":
            return "Optimize has left nothing to undo in this workbook."
        case "fit" | "plan":
            from maintopt_addin.buttons.tables import work_on_table  # slow to import

            return work_on_table(action, window)
    raise InputError(f'There is no button {quoted(action)}; run "maintopt install" again.')
