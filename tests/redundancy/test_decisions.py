"""What Optimize writes behind PHI_M."""

import math

import pytest

from maintopt_core.cells.evaluation import name_arguments
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.outcomes import InputError, NoAnswerError
from tests.redundancy.cases import TRENDS, Case

TABLE_4 = Case(k=2, options=TRENDS)  # its optimum is n = 5, m = 7
FREE = "a free cell, whose content does not matter"


def optimized(case, n, ages):
    """The decision, and n and the ages as they then stand in the cells."""
    function = catalogue()["PHI_M"]
    flags = {"n": [n is FREE], "ages": [age is FREE for age in ages]}
    free = {name: each for name, each in flags.items() if any(each)}
    decided = function.objective.decide(name_arguments(function, [n, ages, *case.arguments]), free)
    assert decided.cells.keys() == free.keys()
    n = decided.cells["n"][0] if n is FREE else n
    ages = [decided.cells["ages"][place] if age is FREE else age for place, age in enumerate(ages)]
    assert case.phi(n, ages) == decided.cost_rate
    return decided, n, ages


@pytest.mark.parametrize("spare", [0, 5])
def test_free_cells_get_the_optimum_and_spare_ones_are_cleared(spare):
    decided, n, ages = optimized(TABLE_4, FREE, [FREE] * (7 + spare))
    assert (decided.status, n, ages[7:]) == ("optimal", 5, [None] * spare)
    assert ages[:7] == pytest.approx(TABLE_4.solve()["ages"], rel=1e-10)


def test_too_few_cells_are_a_limit():
    decided, _, _ = optimized(TABLE_4, FREE, [FREE] * 3)
    assert decided.status == "at_limit"
    assert "cells in ages" in decided.reason
    assert decided.cost_rate == pytest.approx(TABLE_4.given(m=3).output("cost_rate"))


def test_without_a_trend_one_cell_is_filled():
    decided, _, ages = optimized(Case("exponential(1)"), 1, [FREE] * 3)
    assert (decided.status, ages) == ("never", ["never", None, None])


def test_an_endless_cycle_fills_the_cells():
    case = Case(hazard=18, options={"preventive_cost_ratio": 1.5, "hazard_includes_repair": True})
    decided, _, ages = optimized(case.given(fixed_cost=50), 1, [FREE] * 12)
    assert (decided.status, ages[-1]) == ("at_limit", "never")


@pytest.mark.parametrize("options", [{}, {"m": 4}, {"method": "greedy"}, {"budget": 90}])
def test_a_held_n_and_the_options_apply(options):
    case = TABLE_4.given(**options)
    decided, _, _ = optimized(case, 3, [FREE] * 10)
    assert decided.cost_rate == pytest.approx(case.given(n=3).output("cost_rate"), rel=1e-10)


def test_held_ages_stay_and_the_others_adapt():
    decided, n, ages = optimized(TABLE_4, FREE, [FREE, 0.2, FREE, "", FREE])
    assert ages[3:] == ["", None]
    for place in 0, 2:
        for factor in 0.999, 1.001:
            moved = [age * factor if at == place else age for at, age in enumerate(ages[:3])]
            assert TABLE_4.phi(n, moved) > decided.cost_rate


def test_a_late_held_age_keeps_the_intervals_before_it():
    _, _, ages = optimized(TABLE_4, FREE, [FREE] * 8 + ["never", FREE])
    assert None not in ages[:9]


def test_with_every_age_held_only_n_is_chosen():
    ages = [0.9, 0.8, math.inf, None]
    decided, n, _ = optimized(TABLE_4, FREE, ages)
    assert n == min(range(2, 30), key=lambda n: TABLE_4.phi(n, ages))
    assert decided.status == "optimal"


@pytest.mark.parametrize(
    ("options", "n", "ages", "error"),
    [
        ({"n": 4}, 3, [FREE], InputError),
        ({"m": 4}, FREE, [FREE] * 3, InputError),
        ({"m": 1}, FREE, [1, 1], InputError),
        ({"max_m": 1}, FREE, [1, 1], InputError),
        ({}, FREE, [FREE, "", 1], InputError),
        ({}, FREE, ["", FREE], InputError),
        ({"min_age": 2}, FREE, [FREE, 1], NoAnswerError),
    ],
)
def test_cells_that_contradict_the_options_are_refused(options, n, ages, error):
    with pytest.raises(error):
        optimized(TABLE_4.given(**options), n, ages)
