"""maintopt from Python: the worksheet functions, with keywords, arrays and exceptions.

>>> import maintopt
>>> pump = maintopt.lifetime("weibull", shape=2.5, scale=1000)
>>> round(maintopt.opt_policy("age", pump, preventive_cost=1, failure_cost=5).age, 3)
493.047
"""

from maintopt._decisions import cost_rate, fit_lifetime, opt_policy, opt_redundancy
from maintopt._formula import formula
from maintopt._lifetime import Lifetime, k_out_of_n, lifetime, mixture, standby
from maintopt._plan import Plan, plan
from maintopt._results import Design, Fit, Optimum, Result
from maintopt_core.outcomes import InputError, MaintoptError, NoAnswerError

__all__ = [
    "Design",
    "Fit",
    "InputError",
    "Lifetime",
    "MaintoptError",
    "NoAnswerError",
    "Optimum",
    "Plan",
    "Result",
    "cost_rate",
    "fit_lifetime",
    "formula",
    "k_out_of_n",
    "lifetime",
    "mixture",
    "opt_policy",
    "opt_redundancy",
    "plan",
    "standby",
]
