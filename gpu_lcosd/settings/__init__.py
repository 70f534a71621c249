"""What a back end is told. The command's help reads the stopping rules, so this imports nothing heavy."""

from .kernel import Build, Output, Rule, Settings, Stage
from .problem import Problem, check_delta, check_max_list, check_problem
from .rules import RULES, check_stop, rule_names

__all__ = [
    "RULES",
    "Build",
    "Output",
    "Problem",
    "Rule",
    "Settings",
    "Stage",
    "check_delta",
    "check_max_list",
    "check_problem",
    "check_stop",
    "rule_names",
]
