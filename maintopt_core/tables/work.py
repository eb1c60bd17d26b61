"""What a work order did to the part, and whether it was carried out. Codes are never guessed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from maintopt_core.cells.labelled import Labelled
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.planning.history import Work
from maintopt_core.spelling import counted
from maintopt_core.tables.entries import Entry, folded, is_gap
from maintopt_core.tables.headers import words_of

KINDS = {work.name.lower(): work for work in reversed(Work)}
WORK_KINDS = tuple(KINDS)
BLANK = "(blank)"
CANCELLED, OPEN, DONE = "cancelled", "not finished", "done"

_MOST_LISTED = 40


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These say the same whatever stands beside them: "bearing failure", "weekly inspection".
_FAILED = _words(
    "failure failures failed fail breakdown breakdowns broke broken seized burst ausfall störung"
    " panne défaillance avería averia fallo falla falha avaria guasto storing"
)
# What fails in "power failure" or "failure of cooling water" need not be the part.
_OUTSIDE = _words(
    "power mains grid utility utilities electricity supply phase voltage air water steam gas fuel"
    " network communication communications comms signal upstream downstream process operator human"
    " external strom netz courant secteur énergie energía energia suministro corrente stroom"
)
_OF = _words("of de du del di van")
_OTHER = _words(
    "inspection inspections inspect inspected insp check checks checked test tested testing"
    " greasing grease greased lubrication lubricate lubricated lube oiling cleaning clean cleaned"
    " calibration calibrate calibrated adjustment adjust adjusted alignment tightening painting"
    " monitoring survey audit reading readings measurement sampling analysis thermography"
    " inspektion prüfung schmierung reinigung graissage nettoyage contrôle inspección engrase"
    " limpieza inspeção lubrificação ispezione inspectie"
)
# These may describe any job, as in "emergency lighting", so they must stand alone or by a renewal.
_QUALIFIERS = {
    word: work
    for work, words in {
        Work.FAILURE: "corrective emergency unplanned unscheduled reactive repair repaired fault"
        " cm em correctif corrective correctivo corretiva correttiva correctief",
        Work.PREVENTIVE: "preventive preventative preventively planned scheduled pm overhaul"
        " overhauled vorbeugend präventiv préventif préventive preventivo preventiva preventief",
        Work.INSTALL: "install installed installation commissioned commissioning fitted einbau"
        " inbetriebnahme instalación instalação installazione installatie",
    }.items()
    for word in words.split()
}
_RENEWS = _words(
    "replace replaced replacement change changed changeout exchange exchanged swap swapped renew"
    " renewed renewal"
)
_NEUTRAL = _RENEWS | _words("maintenance maint work order job of the part unit new initial first")
_CALLED_OFF = _words("cancelled canceled")
_DENIALS = _CALLED_OFF | _words(
    "no not non un none never without false prevent prevented prevention avoid avoided before"
    " possible suspected if near imminent impending incipient potential predicted expected risk"
    " finding"
)
_STATUSES = {
    CANCELLED: _words(
        "can canc cancel cancelled canceled cncl dlfl dlt deleted deletion rejected void voided"
        " duplicate abandoned withdrawn ncmp incomplete storniert lövm annulé cancelado"
    ),
    DONE: _words(
        "teco clsd cnf comp close closed complete completed done finished resolved confirmed"
        " histedit tabg abgs erledigt abgeschlossen terminé cerrado"
    ),
    OPEN: _words(
        "crtd rel wappr appr inprg wmatl wsch wpcond open created released approved pending draft"
        " requested assigned scheduled planned progress hold waiting new offen eröf frei"
    ),
}


class UnknownCodes(InputError):
    def __init__(self, column: str, counts: Mapping[str, int]) -> None:
        self.counts = dict(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])))
        """The number of rows with each code, the commonest first."""
        listed = [f"{quoted(code)} ({counted(rows, 'row')})" for code, rows in self.counts.items()]
        more = f" and {len(listed) - _MOST_LISTED:,} more" * (len(listed) > _MOST_LISTED)
        super().__init__(
            f"data's {column} has unknown work: {', '.join(listed[:_MOST_LISTED])}{more}; list "
            "each in the option failure_codes, preventive_codes, install_codes or ignore_codes, "
            "with | between codes."
        )


def code_key(entry: Entry) -> str:
    """A spreadsheet turns the code 003 into 3."""
    return BLANK if is_gap(entry) else re.sub(r"^0+(?=[0-9]+$)", "", folded(entry))


def with_codes(options: Labelled, codes: Mapping[str, str]) -> Labelled:
    """`codes` gives each a kind out of WORK_KINDS, or none."""
    values = dict(options.values)
    for code, kind in codes.items():
        if folded(kind) not in ("", *KINDS):
            kinds = ", ".join(KINDS)
            raise InputError(f"The code {quoted(code)} cannot be {quoted(kind)}; use {kinds}.")
        if name := folded(kind) and f"{folded(kind)}_codes":
            values[name] = (*values.get(name, ()), code_key(code))
    return replace(options, values=values)


def given_codes(options: Labelled) -> dict[str, Work]:
    codes: dict[str, Work] = {}
    for kind, work in KINDS.items():
        for code in options.get(f"{kind}_codes", ()):
            if codes.setdefault(code, work) is not work:
                other = codes[code].name.lower()
                raise InputError(
                    f"{other}_codes and {kind}_codes both hold {quoted(code)}; keep one."
                )
    return codes


def work_of(entry: Entry, codes: Mapping[str, Work]) -> Work | None:
    """By the user's codes, which may be followed by their text, or else by plain words."""
    key = code_key(entry)
    for code in (key, re.split(r"[\s:]", key)[0]):
        if code in codes and (code == key or not code.isalpha()):
            return codes[code]
    in_order = words_of(key.replace("break down", "breakdown").replace("broke down", "broke"))
    words = set(in_order)
    said = {_QUALIFIERS[word] for word in words & _QUALIFIERS.keys()}
    rest = words - _QUALIFIERS.keys() - _NEUTRAL
    if words & _DENIALS:
        return Work.IGNORE if words <= _CALLED_OFF else None
    if words & _OTHER:
        renews = words & (_RENEWS | _FAILED | {"overhaul", "repair", "repaired"})
        return None if renews or Work.INSTALL in said else Work.IGNORE
    if words & _FAILED:
        return None if Work.PREVENTIVE in said or _blames_the_outside(in_order) else Work.FAILURE
    is_coded = any(not word.isalpha() for word in rest)  # the PM of "PM 01" means nothing
    if len(said) != 1 or is_coded or (rest and not words & _RENEWS):
        return None
    return said.pop()


def _blames_the_outside(words: Sequence[str]) -> bool:
    """A "water pump failure" does not, nor "burst, leaking steam"."""
    before = (one for one, other in pairwise(words) if other in _FAILED)
    after = (words[-1] for one, other in pairwise(words) if one in _FAILED and other in _OF)
    return not _OUTSIDE.isdisjoint([*before, *after])


def progress_of(entry: Entry, options: Labelled) -> str:
    """CANCELLED, OPEN or DONE, and empty if the status does not say. SAP lists several at once."""
    key = code_key(entry)
    words = {key, *words_of(key)}
    for progress in (CANCELLED, DONE):
        if words.intersection(options.get(f"{progress}_codes", ())):
            return progress
    found = next((each for each, known in _STATUSES.items() if words & known), "")
    return OPEN if words & {"not", "partially", "waiting"} and found != CANCELLED else found
