"""From a `Program` to a `Plan`: for each rule, and each literal that can trigger it, what to do in which order."""

from __future__ import annotations

from declgram.engine.language.program import Program
from declgram.engine.planner.groundness import Groundness
from declgram.engine.planner.integers import Integers
from declgram.engine.planner.joins import JoinPlanner
from declgram.engine.planner.plan import Plan
from declgram.engine.planner.rewriting import default_weights, prepare_rules
from declgram.engine.planner.stages import infer_stages
from declgram.engine.planner.traits import Traits


def make_plan(program: Program, traits: Traits) -> Plan:
    defaults = default_weights(program)
    rules = prepare_rules(program, traits, defaults)
    stages = infer_stages(rules, traits)
    groundness = Groundness(program, traits, rules)
    planner = JoinPlanner(traits, stages, groundness, Integers(traits, rules))
    joins = [join for number, rule in enumerate(rules) for join in planner.joins(number, rule)]
    return Plan(program, traits, rules, joins, stages, frozenset(groundness.open_arguments), defaults)
