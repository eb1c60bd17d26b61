import csv
import os

from maintopt_addin.cli import plan_workers
from maintopt_addin.cli.plan_workers import solve_all
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.planning import one_by_one, plan_table
from maintopt_core.formulas.planning.recommendation import recommend, recommend_each
from maintopt_core.outcomes import Status
from maintopt_core.tables.layout import Sheet
from tests.plan.running import PLAIN, as_csv


def block(failure_cost):
    given = {"lifetime": "weibull(2.5, 1000)", "preventive_cost": 1.0, "failure_cost": failure_cost}
    return Asset("block", tuple(((label, None), cell) for label, cell in given.items()))


def dying_on_nine(assets):
    if block(9.0) in assets:
        os._exit(1)
    return recommend_each(assets)


def test_a_worker_that_dies_loses_only_the_row_at_fault(monkeypatch):
    monkeypatch.setattr(plan_workers, "_BATCHES_PER_WORKER", 2)
    assets = [block(cost) for cost in (5.0, 9.0, 6.0, 7.0)]
    answers = dict(solve_all(assets, 2, dying_on_nine, patience=0))
    assert answers.pop(block(9.0)).status is Status.INVALID
    assert answers == {asset: recommend(asset) for asset in assets if asset != block(9.0)}


def test_only_distinct_slow_rows_are_solved_one_by_one():
    slow = [PLAIN | {"id": number, "policy": "block"} for number in range(5)]
    as_text = {"lifetime": "weibull(shape=2, scale=9)", "preventive_cost": 1, "failure_cost": 5}
    rows = list(csv.reader(as_csv(*slow, PLAIN | {"repair_cost": 2}, as_text).splitlines()))
    asked = []

    def solve(assets):
        asked.extend(assets)
        return one_by_one(assets)

    answers = plan_table(Sheet("assets", rows), solve=solve).answers
    assert [asset.policy for asset in asked] == ["block"]
    assert answers.status.tolist() == ["optimal"] * 7
