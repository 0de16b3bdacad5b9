"""From a `Program` to a `Plan`: for each rule, and each literal that can trigger it, what to do in which order."""

from __future__ import annotations

from declgram.language.program import Program
from declgram.planner.groundness import Groundness
from declgram.planner.joins import JoinPlanner
from declgram.planner.plan import Plan
from declgram.planner.rewriting import default_weights, prepare_rules
from declgram.planner.stages import infer_stages
from declgram.planner.traits import Traits


def make_plan(program: Program, traits: Traits) -> Plan:
    defaults = default_weights(program)
    rules = prepare_rules(program, traits, defaults)
    stages = infer_stages(rules, traits)
    groundness = Groundness(program, traits, rules)
    planner = JoinPlanner(traits, stages, groundness)
    joins = [join for number, rule in enumerate(rules) for join in planner.joins(number, rule)]
    return Plan(program, traits, rules, joins, stages, frozenset(groundness.open_arguments), defaults)
