"""What it saves to choose U too, which the paper holds."""

from dataclasses import replace

from maintopt_workbooks.examples._nursanti.line import Line
from maintopt_workbooks.examples._policies.curves import Curves, capped
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart
from maintopt_workbooks.layout.formulas import (
    Formula,
    joined,
    number_or,
    spoken,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.panel import Column, Panel, Table
from maintopt_workbooks.layout.policy import saving

_GROUP_COSTS = (2, 3, 4, 5)
_OUTPUTS = ("switch_age", "age", "cost_rate")
_COLUMNS = (
    Column("Switch age Z", "0.000"),
    Column("Group service U", "0.000"),
    Column("Cost rate", "0.000", style.KEY_VALUE),
    Column("Saving", style.PERCENT),
)


def free_age_sheet(book: Book, curves: Curves, line: Line) -> None:
    subtitle = (
        "What choosing the age of the group service saves over holding it, as the paper does."
    )
    sheet = book.sheet("Free U", [17, 14, 17, 11, 10, 3, 78], "Choosing U as well as Z", subtitle)
    top = sheet.panel()
    left, right = sheet.panel("B:F", top.row + 3), sheet.panel("H:H", top.row + 3)
    held, free = line.problem("U held", {}), line.problem("U free", {}, free_age=True)
    left.heading("With the costs of Inputs")
    plans = left.table([Column("Plan", style.GENERAL, style.LABEL), *_COLUMNS], 2)
    plans.fill(0, ["U held", "U free"])
    for column, output in enumerate(_OUTPUTS, 1):
        plans.fill(column, [held.best(output), free.best(output)])
    plans.fill(4, [None, saving(plans[3][1], plans[3][0])])
    # Machines that do not wear out cost nothing in the long run, which needs explaining.
    is_priced = f"IF(ISNUMBER({plans[3][1]}),{plans[3][1]}>0,FALSE)"
    top.banner(when(is_priced, _sentence(plans), free.best("reason")), length=220)
    left.take()
    _by_group_cost(left, line)

    switch_ages, ages, rates = plans[1], plans[2], plans[3]
    plot = curves.plot("Free U")
    x = plot.around("U", Formula(f"MAX({ages[0]},{number_or(ages[1], 0)})"), 0.12, 1.1)
    plot.curve("Z unchanged", held.price(x, capped(switch_ages[0], x)))
    plot.curve("Z = U", held.price(x, x))
    plot.point("U held", ages[0], rates[0], style.NAVY)
    plot.point("U free", ages[1], rates[1])
    title = "The cost rate against the age of the group service"
    right.chart(Chart("scatter", title, "Group service U", "Cost rate", plot.series), rows=17)


def _sentence(plans: Table) -> Formula:
    switch_age, age, rate, saved = (plans[column][1] for column in (1, 2, 3, 4))
    plan = when(
        f"ISNUMBER({age})",
        joined(
            "Service both machines at ",
            spoken(age),
            when(f"{switch_age}>={age}", ", and only patch up failures until then.", "."),
        ),
        "No group service pays for itself.",
    )
    return joined(
        "With U free the line costs ",
        spoken(rate, 4),
        " against ",
        spoken(plans[3][0], 4),
        when(f"ISNUMBER({saved})", joined(": ", spoken_percent(saved), " less. "), ". "),
        plan,
    )


def _by_group_cost(panel: Panel, line: Line) -> None:
    panel.heading("With U free, by the cost of the group service")
    typed = replace(style.INPUT, align="center")
    first = Column("Group cost, cpg", style.TYPED, typed, rules.NON_NEGATIVE)
    table = panel.table([first, *_COLUMNS], len(_GROUP_COSTS))
    costs = table.fill(0, _GROUP_COSTS)
    held, free = (
        [
            line.problem(f"U {word}, row {number}", {"cpg": cost}, free_age=word == "free")
            for number, cost in enumerate(costs, 1)
        ]
        for word in ("held", "free")
    )
    for column, output in enumerate(_OUTPUTS, 1):
        table.fill(column, [problem.best(output) for problem in free])
    table.fill(4, map(saving, table[3], (problem.best("cost_rate") for problem in held)))
    panel.take()
    panel.note(
        "The saving rests on the cost of the group service, which is not legible in our copy of "
        "the paper. We assume 3. The paper asks only that it be below cp1 + cp2, which is 4."
    )
