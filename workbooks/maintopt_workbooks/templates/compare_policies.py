"""The template that optimises every policy for one asset, ranks them and recommends one.

It calls OPT_POLICY for each, because the table of COMPARE_POLICIES changes its height with the
inputs, which a fixed block can only pad with errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_core.spelling import NEVER
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    has_plan,
    joined,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import (
    Units,
    cost,
    if_any,
    lifetime_check,
    lifetime_inputs,
    unit_inputs,
)
from maintopt_workbooks.templates._policy_choices import (
    RANKED,
    RUN_TO_FAILURE,
    SPECIAL,
    Choice,
    Decisions,
)

_WIDTHS = (25, 11, 19, 2, 25, 12, 11, 9, 11, 9, 2, 33, 33)
_PRICES = {"repair_cost": "Repair", "interim_cost": "Failure, calendar kept"}
_SETTINGS = {
    "minor_probability": "Share of minor failures",
    "minor_lifetime": "Life of the minor part",
    "age_factor": "Age factor of a repair",
    "shock_cost": "A shock survived",
    "damage_limit": "Damage limit",
    "damage": "Damage of one shock",
}
_LABELS = policy.PART_LABELS | _PRICES | _SETTINGS
_RESULT_COLUMNS = (
    Column("Planned age"),
    Column("Switch age"),
    Column("Count", style.WHOLE),
    Column("Cost a year"),
    Column("Saving", style.PERCENT),
)
_UNRANKED = 1e99
_MARGIN = 0.01  # a smaller gain does not pay for a rule that is harder to follow
_NAME, _STATUS, _AGE, _SWITCH, _FAILURES, _COST, _SAVED, _REMARK, _POLICY = range(9)
_SUMMARY = "Which rule for repairing and replacing one asset costs least."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: a conveyor gearbox. Leave Repair empty if a failed asset is scrap.",
        "Each policy is shown at its own best decisions, the cheapest first, and the simpler "
        "first among equals. The recommendation, in green, is the simplest policy that costs at "
        f"most {_MARGIN:.0%} more than the cheapest. The sheet Policies lists them from simple to "
        "complex, gives each rule in words, and says why any has no price.",
        "The special cases each describe a different asset, so they are priced but not ranked. "
        "If one of them is the truth about yours, follow its row instead of the ranking.",
        verdict.STATUS_HELP,
        "Under Your own plan, choose a policy and type its decisions into the blue cells. The "
        "Optimize button fills them with the best for that policy.",
    ],
    "What it assumes": [
        "A replacement makes the asset new. A repair puts it back to work as old as it was. Each "
        "cost is a full price, lost output included, and stops take no time.",
        "Under a life whose failure rate falls to 0, such as the lognormal, repairing for ever "
        "comes out as free. No real asset behaves so, and such a policy is left unranked.",
    ],
}


@dataclass(frozen=True)
class _Asset:
    units: Units
    by_age: Problem
    given: Mapping[str, Ref]
    special_inputs: Ref


def _lay_out(book: Book) -> None:
    plan = book.sheet("Plan", _WIDTHS, book.title, _SUMMARY)
    subtitle = "Every policy at its best decisions, with its rule in words."
    widths = [25, 10, 12, 11, 8, 11, 9, 60, 24]
    policies = book.sheet("Policies", widths, "The policies", subtitle).panel()
    workings = verdict.workings_panel(book)
    asset = _inputs(plan.panel(verdict.INPUTS, verdict.BODY_ROW), workings, OptionsSheet(book))
    ranked = _solve(policies, "Choices for any asset", RANKED, asset)
    special = _solve(policies, "Special cases", SPECIAL, asset)
    order, chosen = _order(workings, ranked)
    name = verdict.keep(workings, "Its policy", call("INDEX", ranked[_POLICY], chosen), spill=True)
    problem, units = replace(asset.by_age, policy=name), asset.units
    answer = _answer(workings, asset, problem, chosen)
    best = Decisions(
        units,
        *(
            answer.keep(label, answer.shown(call("INDEX", ranked[column], chosen)), style.AMOUNT)
            for label, column in (
                ("age", _AGE),
                ("switch_age", _SWITCH),
                ("max_failures", _FAILURES),
            )
        ),
    )
    actions = [answer.keep(c.name, c.action(best), spill=True) for c in RANKED if c.action]
    action = call("INDEX", actions[0].to(actions[-1]), chosen)
    answer.announce(plan, action, aside=_why_not_the_cheapest(ranked, order[0], chosen))
    winner = answer.shown(call("INDEX", ranked[_NAME], chosen))
    tiles = [Result("Policy", winner), Result("Planned age", best.age, note=units.time)]
    tables, charts = answer.headline(plan, tiles, heading="The recommended plan")
    policy_tile = plan.panel(verdict.RESULTS, verdict.BODY_ROW + 2).take()[0]
    ranking = _show(tables, answer, "Each policy at its best", ranked, list(order))
    plan.highlight(ranking.body, f"${ranking[0][0].address}={policy_tile}")
    tables.take()
    _show(tables, answer, "Special cases, not ranked", special, range(1, len(SPECIAL) + 1))
    tables.note(
        "Green is recommended. A special case saves against its own running to failure. Count is "
        "the failure that ends a cycle. See also Policies."
    )
    _own_plan(tables, answer, asset, ranked)
    bars = [Series("Cost", ranking[0], ranking[4])]
    title = "Cost of each policy"
    charts.chart(
        Chart("horizontal", title, "Policy", answer.cost_axis, bars, y_range=(0, None)), 15
    )
    charts.chart(_cost_chart(answer, problem, best), tables.row - charts.row)
    book.guide(_SUMMARY, _GUIDE, place=1)


def _inputs(panel: Panel, workings: Panel, options: OptionsSheet) -> _Asset:
    panel.heading("Your asset")
    units = unit_inputs(panel, "hours", "EUR", 6000)
    panel.heading("Its life")
    life = lifetime_inputs(panel, units.time, 3.0, 16_000)
    lifetime = verdict.keep(workings, "Lifetime", life, spill=True)
    terms = policy.part_costs(panel, units, 6_000, 19_000)
    money = if_any(units.money)
    prices = panel.inputs(
        cost("Repair", 14_000, money, "A failure that is repaired, lost output included."),
        cost(
            "Failure, calendar kept",
            None,
            money,
            "A replacement at failure that leaves the calendar running, if it differs.",
        ),
    ).values
    panel.heading("Special cases (leave empty for none)")
    text = "Lifetime text, such as weibull(1.5, 6000)."
    settings = panel.inputs(
        Input(_SETTINGS["minor_probability"], 0.4, rules.SHARE, "can be repaired", style.PERCENT),
        Input(_SETTINGS["minor_lifetime"], None, rules.ANY, "lifetime text", help=text),
        Input(_SETTINGS["age_factor"], None, rules.NON_NEGATIVE, "0 as new, 1 as old"),
        cost(_SETTINGS["shock_cost"], None, units.money, "The cost of a shock that is survived."),
        Input(_SETTINGS["damage_limit"], None, rules.POSITIVE, "the total survived"),
        Input(_SETTINGS["damage"], None, rules.ANY, "lifetime text", help=text),
    ).values
    terms |= policy.as_options(_PRICES, prices)
    special = options.add("Special cases", terms | policy.as_options(_SETTINGS, settings))
    given = dict(zip(_PRICES | _SETTINGS, (*prices, *settings), strict=True))
    by_age = Problem("age", lifetime, options.add("Any asset", terms))
    return _Asset(units, by_age, given, special)


def _solve(panel: Panel, heading: str, choices: Sequence[Choice], asset: _Asset) -> Table:
    panel.heading(asset.units.titled(heading))
    words = replace(style.REMARK, wrap=True, shrink=False)
    columns = [
        Column("Policy", look=style.LABEL),
        Column("Status", style.GENERAL),
        *_RESULT_COLUMNS,
        Column("Rule, or why it has no price", style.GENERAL, words),
        Column("Name in formulas", style.GENERAL, style.REMARK),
    ]
    table = panel.table(columns, len(choices))
    rows = [
        _row(choice, asset, status) for choice, status in zip(choices, table[_STATUS], strict=True)
    ]
    table.fill_all(zip(*rows, strict=True))
    for cell in table[_NAME]:
        panel.canvas.make_room(cell.row, 30)
    panel.take()
    return table


def _row(choice: Choice, asset: _Asset, status: Ref) -> list[Content]:
    inputs = asset.by_age.inputs if choice.action else asset.special_inputs
    problem = Problem(choice.policy, asset.by_age.lifetime, inputs)
    is_passive = choice is RUN_TO_FAILURE
    rate = problem.best("run_to_failure_rate" if is_passive else "cost_rate")
    outcome = (
        when(f"ISERROR({rate})", problem.best("status"), NEVER)
        if is_passive
        else problem.best("status")
    )
    why: Content = verdict.in_labels(problem.best("reason"), _LABELS)
    if "repair_cost" in choice.needs:
        is_free = f"IFERROR(AND({rate}=0,{asset.given['repair_cost']}>0),FALSE)"
        outcome = when(is_free, "unranked", outcome)
        free = "The failure rate of this life falls to 0, so repairing for ever looks free."
        why = when(f'{status}="unranked"', free, why)
    if choice.needs:
        lacks = call("OR", *(Formula(f'{asset.given[name]}=""') for name in choice.needs))
        outcome = when(lacks, NOTHING, outcome)
        wanted = " and ".join(f"“{_LABELS[name]}”" for name in choice.needs)
        why = when(f'{status}="{NOTHING}"', f"{choice.rule} Needs {wanted}.", why)
    is_priced = has_plan(status)

    def shown(value: Content) -> Formula:
        return when(is_priced, call("IFERROR", value, NOTHING), NOTHING)

    passive = asset.by_age if choice.action else problem  # a special case is another asset
    seconds = ("switch_age", "max_failures")
    return [
        choice.name,
        call("IFERROR", outcome, "invalid"),
        shown(NEVER if is_passive else problem.best("age")),
        *(shown(problem.best(each)) if each == choice.second else NOTHING for each in seconds),
        shown(Formula(f"{rate}*{asset.units.per_year}")),
        shown(Formula(f"ROUND(1-{rate}/{passive.best('run_to_failure_rate')},9)")),
        when(is_priced, choice.rule, call("IFERROR", why, "The life is not valid.")),
        choice.policy,
    ]


def _order(workings: Panel, ranked: Table) -> tuple[Ref, Ref]:
    """The rows of the policies, the cheapest first, and the row to recommend.

    Costs that differ by rounding are equal.
    """
    costs, count = ranked[_COST], len(RANKED)
    workings.take()
    headers = ("Cost over the lowest", "Rank", "Row with this rank", "Near the lowest")
    table = workings.table([Column(header, style.GENERAL) for header in headers], count)
    lowest = f"IF(MIN({costs})>0,MIN({costs}),1)"
    keys = table.fill(
        0, (when(f"ISNUMBER({c})", Formula(f"ROUND({c}/{lowest},7)"), _UNRANKED) for c in costs)
    )
    ranks = table.fill(
        1,
        (Formula(f"SUMPRODUCT(--({keys}<{k}))+SUMPRODUCT(--({keys[0].to(k)}={k}))") for k in keys),
    )
    order = table.fill(2, (call("MATCH", rank, ranks, 0) for rank in range(1, count + 1)))
    near = table.fill(3, (when(f"{key}<={1 + _MARGIN}*MIN({keys})", 1, 0) for key in keys))
    workings.take()
    return order, verdict.keep(workings, "Recommended row", call("MATCH", 1, near, 0))


def _why_not_the_cheapest(ranked: Table, cheapest: Ref, chosen: Ref) -> Formula:
    lowest, own = (call("INDEX", ranked[_COST], row) for row in (cheapest, chosen))
    gain = Formula(f"(1-{lowest}/{own})")
    words = joined(
        f" This is the simplest policy within {_MARGIN:.0%} of the best: “",
        call("INDEX", ranked[_NAME], cheapest),
        "” saves ",
        when(f"{gain}<0.0005", "under 0.1%", joined("only ", spoken_percent(gain))),
        " more.",
    )
    return when(f"{cheapest}={chosen}", "", words)


def _answer(workings: Panel, asset: _Asset, winner: Problem, row: Ref) -> verdict.Verdict:
    """Every saving is measured against replacing at failure."""
    passive = asset.by_age.best("run_to_failure_rate")
    # Running to failure has no policy of its own, and may be chosen where an age would gain little.
    forgoes = f'AND({row}=1,{winner.best("status")}="optimal")'
    rate = when(forgoes, passive, winner.best("cost_rate"))
    outputs = {
        "status": when(forgoes, NEVER, winner.best("status")),
        "reason": when(
            forgoes, "A planned replacement would save too little.", winner.best("reason")
        ),
        "cost_rate": rate,
        "run_to_failure_rate": passive,
        "saving": Formula(f"1-{rate}/{passive}"),
    }
    checks = [lifetime_check(winner.lifetime)]
    return verdict.Verdict(
        workings, asset.units, lambda label: outputs.get(label, winner.best(label)), checks, _LABELS
    )


def _show(
    panel: Panel, answer: verdict.Verdict, heading: str, solved: Table, rows: Sequence[Content]
) -> Table:
    panel.heading(answer.units.titled(heading))
    table = panel.table([Column("Policy", look=style.LABEL), *_RESULT_COLUMNS], len(rows))
    table.fill(0, (call("INDEX", solved[_NAME], row) for row in rows))
    for column, source in enumerate((_AGE, _SWITCH, _FAILURES, _COST, _SAVED), 1):
        table.fill(column, (answer.shown(call("INDEX", solved[source], row)) for row in rows))
    return table


def _own_plan(panel: Panel, answer: verdict.Verdict, asset: _Asset, ranked: Table) -> None:
    units, names = answer.units, ranked[_NAME][1].to(ranked[_NAME])
    panel.heading("Your own plan: type it, or press Optimize")
    listed = rules.Rule("one of the choices in the list", "list", str(names))
    chosen = panel.labelled("Your policy", RANKED[1].name, style.TEXT_INPUT, 3, listed, spill=True)
    found = call("INDEX", ranked[_POLICY], call("MATCH", chosen, ranked[_NAME], 0))
    name = answer.keep("Your policy", call("IFERROR", found, NOTHING), spill=True)
    decisions = [
        policy.own_age("Your planned age", units),
        Input("Your switch age", None, rules.SWITCH_AGE, "if the policy has one", style.AMOUNT),
        Input("Your failure count", None, rules.FAILURE_COUNT, "if the policy has one"),
    ]
    cells = [verdict.decision(panel, each) for each in decisions]
    answer.price_own_plan(panel, replace(asset.by_age, policy=name).price(*cells))


def _cost_chart(answer: verdict.Verdict, problem: Problem, best: Decisions) -> Chart:
    typical = call("MAX", answer.cycle_length, call("LIFE_AT", 0.6, problem.lifetime))
    curve = policy.Curve(answer, best.age, typical, "Planned age")
    count = when(f"ISNUMBER({best.max_failures})", best.max_failures, NEVER)
    rates = problem.price(
        curve.ages, curve.switch_ages(best.switch_age), answer.keep("Failure count", count)
    )
    return curve.cost_chart(curve.rates(rates), "The recommended policy at other ages")


WORKBOOK = Design("compare-policies", "Compare maintenance policies", _SUMMARY, _lay_out)
