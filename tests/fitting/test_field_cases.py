"""Small inputs of kinds that have broken other tools."""

import csv
import json
from datetime import timedelta
from itertools import zip_longest

import openpyxl
import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from tests.calls import call, refusal
from tests.fitting.samples import fit
from tests.plan.running import run


@pytest.mark.parametrize(
    ("data", "options", "shape", "scale"),
    [
        ([1, 3, 4, 6, *["8+"] * 200], "", 0.995668, 410.452),
        ([["age", "count"], [1, 1], [3, 1], [4, 1], [6, 1], ["8+", 200]], "", 0.995668, 410.452),
        (["410+", "520+", "880+", 950], "shape=2", 2, 1454.44),
        ([210, 340, 395, 480, 620], "shape=2.5", 2.5, 441.607),
        ([150, None, 260, "", 410, "530+"], "", 1.93990, 423.933),
    ],
)
def test_known_fits(data, options, shape, scale):
    result = fit(data, options=options)
    assert (result["shape"], result["scale"]) == pytest.approx((shape, scale), rel=2e-6)


def test_few_failures_among_many_survivors():
    assert fit([1, 2, 3, 4, 5, *["6+"] * 100])["shape"] == pytest.approx(1.2155, abs=5e-5)


@pytest.mark.parametrize(("name", "value"), [("shape", 2.3), ("scale", 441.7)])
def test_a_held_parameter_comes_back_to_the_last_digit(name, value):
    assert call("FIT_LIFETIME", [210, 340, 395, 480], "weibull", f"{name}={value}", name) == value


def test_no_finite_fit_offers_to_hold_the_shape():
    answer = evaluate("FIT_LIFETIME", [["410+", "520+", "880+", 950]])
    assert answer.value is CellError.NUM
    assert "hold the shape" in answer.reason


@pytest.mark.parametrize("second", [-15, CellError.NA, "soon", True, "never", 0])
def test_a_bad_cell_is_named_by_its_row(second):
    assert "row 2" in refusal("FIT_LIFETIME", [120, second, 340, "410+"])
    assert evaluate("FIT_LIFETIME", [[120, second, 340]]).value is CellError.VALUE


FAILURES, RUNNING = [1250, 860, 1730], [2100, 2400]
AGES = FAILURES + RUNNING
STATUS = ["F"] * 3 + ["S"] * 2
METERS = [5000, 12_000, 300, 7000, 0]
REMOVALS = [start + age for start, age in zip(METERS, AGES, strict=True)]


def table(columns):
    return [list(columns), *map(list, zip_longest(*columns.values()))]


def coded(header, failed, running, age="Hours"):
    return table({age: AGES, header: [failed] * 3 + [running] * 2})


LAYOUTS = {
    "two lists": table({"Failures": FAILURES, "Suspensions": RUNNING}),
    "two lists, swapped": table({"Right censored (h)": RUNNING, "Time to failure (h)": FAILURES}),
    "two lists of times": table(
        {"No": [1, 2, 3], "Failure times": FAILURES, "Suspension times": ["2100+", "-", 2400]}
    ),
    "two lists with gaps": table({"Failed": FAILURES, "Survived": [None] * 3 + RUNNING}),
    "two lists, summed": [
        *table({"Failures": FAILURES, "Suspensions": RUNNING, "": []}),
        [3840, 4500, "Total"],
    ],
    "h:mm": table({"Run time": [f"{age}:00" for age in AGES], "Status": STATUS}),
    "h:mm:ss, marked": [["Age"], *([f"{age}:00:00{'+' * (age > 2000)}"] for age in AGES)],
    "legend": coded("Failure Occurred (1=Yes, 0=No)", 1, 0),
    "legend, reversed": coded("Failed (0=yes, 1=no)", 0, 1),
    "legend of 1 and 2": coded("Did the unit fail? 1=yes 2=no", 1, 2),
    "legend of survival": coded("Still running [Y=yes / N=no]", "N", "Y"),
    "legend, word first": coded("Status (failed=0, censored=1)", 0, 1),
    "legend of an unknown header": coded("Code (A=failed, B=running)", "A", "B"),
    "meters": table({"Hours at install": METERS, "Hours at removal": REMOVALS, "Status": STATUS}),
    "odometers": table({"Odometer start": METERS, "Odometer end": REMOVALS, "Status": STATUS}),
    "meters, and now": table(
        {"Km fitted": METERS, "Km removed": REMOVALS[:3], "Current km": [9e4] * 3 + REMOVALS[3:]}
    ),
    "total last": [*coded("Status", "F", "S"), [8340, "Total"]],
    "total first, and mean": [
        *table({"Tag": "abcde", "Hours": AGES, "Status": STATUS}),
        ["Sum", 8340, None],
        ["Average:", 1668, None],
    ],
    "German": coded("Status", "Ausfall", "zensiert", "Betriebsstunden"),
    "German flags": coded("Ausgefallen", "ja", "nein", "Laufzeit (Stunden)"),
    "French": coded("État", "Défaillance", "censuré", "Heures de fonctionnement"),
    "Spanish": coded("Estado", "Avería", "en servicio", "Horas de operación"),
    "Portuguese": coded("Situação", "Falha", "Suspensão", "Tempo até a falha"),
    "Portuguese flags": coded("Falhou", "S", "N", "Horas"),
    "Italian": coded("Stato", "guasto", "censurato", "Ore"),
    "Dutch": coded("Toestand", "storing", "in bedrijf", "Draaiuren"),
}


def from_a_file(rows, folder):
    path = folder / "records.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return json.loads(run("fit", path, "--json").stdout)


@pytest.mark.parametrize("rows", LAYOUTS.values(), ids=LAYOUTS)
def test_ordinary_layouts_in_a_range_and_in_a_file(rows, tmp_path):
    for result in (fit(rows), from_a_file(rows, tmp_path)):
        assert (result["shape"], result["scale"]) == pytest.approx((2.158328, 2244.739), rel=1e-6)


def test_cells_formatted_as_hours_and_minutes(tmp_path):
    book = openpyxl.Workbook()
    for row in table({"Run time": [timedelta(hours=age) for age in AGES], "Status": STATUS}):
        book.active.append(row)
    book.save(tmp_path / "records.xlsx")
    result = json.loads(run("fit", tmp_path / "records.xlsx", "--json").stdout)
    assert result["scale"] == pytest.approx(2244.739, rel=1e-6)


def test_minutes_count_and_times_of_day_are_no_ages():
    assert fit([["Hours"], ["1:30"], ["2h45"], ["4:15+"]]) == fit([1.5, 2.75, "4.25+"])
    dated = {"Installed": ["2020-01-01"] * 3, "Removed": ["2020-02-01", "2020-03-01", "2020-05-01"]}
    assert fit(table(dated | {"Time": ["08:30", "14:00", "09:10"]})) == fit(table(dated))


@pytest.mark.parametrize(
    "headers",
    [("Start", "End", "Freq"), ("From (h)", "To (h)", "Qty"), ("age", "age_upper", "count")],
)
def test_intervals_with_stars_for_open_ends(headers, tmp_path):
    rows = [
        list(headers),
        ["*", 100, 1],
        [100, 200, 1],
        [150, 300, 1],
        [200, 400, 1],
        [400, "*", 1],
    ]
    for result in (fit(rows), from_a_file(rows, tmp_path)):
        assert (result["shape"], result["scale"]) == pytest.approx((1.435852, 277.8082), rel=1e-6)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Hours at install": [50, 900], "Hours at removal": [70, 800]}, "row 3"),
        ({"Hours at install": [50, 900], "Hours at removal": [70]}, "still running"),
        ({"Hours at install": [50, 60], "Km at removal": [70, 90]}, "differ in unit"),
        ({"Start": METERS, "End": REMOVALS}, "meter_start_column"),
        ({"Failures": FAILURES, "Suspensions": [2100, -5]}, 'row 3, column "Suspensions"'),
        ({"Failure time": AGES, "Suspended": [2, 1, 3, 1, 2]}, "row 2"),
        ({"Hours": [*AGES, 77], "Status": [*STATUS, "Total"]}, "row 7"),
        ({"Days": ["1250:00", "860:00"]}, "in hours"),
    ],
)
def test_near_misses_of_those_layouts_are_refused(columns, words):
    assert words in refusal("FIT_LIFETIME", table(columns))


def test_options_name_meters_or_keep_the_first_reading_as_an_entry_age():
    rows = table({"Start": METERS, "End": REMOVALS, "Status": STATUS})
    result = fit(rows, options="meter_start_column=start; meter_end_column=end")
    assert result["shape"] == pytest.approx(2.158328)
    assert "differences" in result["reason"]
    late = {"entry_age": [50, 0, 300], "age": FAILURES}
    named = table(dict(zip(("Hours at install", "Hours at removal"), late.values(), strict=True)))
    assert fit(named, options="entry_age_column=1") == fit(table(late))


@pytest.mark.parametrize("opens", [0, 1, None])
def test_an_interval_that_opens_before_observation_began(opens):
    def rows(first):
        ends = {"age": [first, 11, 16, 24, 28], "age_upper": [9, 11, 16, 24]}
        return table(ends | {"count": [4, 1, 1, 1, 1], "entry_age": [3] * 5})

    assert fit(rows(opens)) == fit(rows(3))


def test_no_failures_and_a_known_shape_give_a_bound_but_no_estimate():
    data = ["400+", "650+", "900+"]
    assert call("FIT_LIFETIME", data, "", "shape=2", "scale_low") == pytest.approx(
        681.783, rel=1e-6
    )
    for output in ("lifetime", "scale"):
        answer = evaluate("FIT_LIFETIME", [data, "", "shape=2", output])
        assert answer.value is CellError.NUM
        assert "681.783" in answer.reason
    assert "681.783" in refusal(
        "OPT_FROM_DATA", "age", data, "shape=2; preventive_cost=1; failure_cost=5"
    )


@pytest.mark.parametrize(
    ("family", "held", "size"),
    [
        ("exponential", "", "mean"),
        ("lognormal", "sigma=0.4", "median"),
        ("normal", "sd=90", "mean"),
        ("gamma", "shape=3; location=50", "scale"),
    ],
)
def test_under_that_bound_so_clean_a_record_has_the_stated_chance(family, held, size):
    data = table({"age": ["400+", "650+"], "count": [3, 1], "entry_age": [0, 500]})
    low = call("FIT_LIFETIME", data, family, f"{held}; confidence=0.9", f"{size}_low")
    life = call("FIT_LIFETIME", data, family, f"{held}; {size}={low!r}")
    (young,), (old,), (entered,) = call("RELIABILITY", [[400], [650], [500]], life)
    assert young**3 * old / entered == pytest.approx(0.1)


def test_only_a_weak_share_ever_fails():
    data = table(
        {"age": [0.2, 0.5, 1, 3, 5, 9, 22, 40, 75, 160, "1500+"], "count": [1] * 10 + [3000]}
    )
    reason = fit(data)["reason"]
    assert "13 orders of magnitude beyond the data" in reason
    assert "mixture" in reason
    result, weak = fit(data, "mixture"), fit([row[0] for row in data[1:-1]])
    assert result["share_1"] == pytest.approx(10 / 3010, rel=1e-3)
    assert (result["shape_1"], result["scale_1"]) == pytest.approx(
        (weak["shape"], weak["scale"]), rel=2e-3
    )
    assert call("RELIABILITY", 1500, result["lifetime"]) == pytest.approx(3000 / 3010)
    assert "taken never to fail" in result["reason"]
    for policy in ("age", "block"):
        inputs = "preventive_cost=1; failure_cost=50; family=mixture"
        assert dict(call("OPT_FROM_DATA", policy, data, inputs))["age"] == "never"
