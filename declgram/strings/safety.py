"""Refusals of rules that are not lattice-safe, whether or not they claim to be."""

from __future__ import annotations

from declgram.errors import RefusalError
from declgram.prover import Prover

_RULES_NAMED = 3


def check_lattice_safe(prover: Prover, purpose: str) -> None:
    """`purpose` ends the message, after "so it cannot"."""
    if not prover.program.not_lattice_safe:
        return
    file = prover.program.not_lattice_safe[0]
    rules = [rule.name for rule in prover.program.rules if rule.place and rule.place.source.name == file]
    named = ", ".join(rules[:_RULES_NAMED] + ["..."] * (len(rules) > _RULES_NAMED))
    suspects = f"its rules ({named})" if rules else "its helpers"
    advice = f"If {suspects} do not depend on how positions are numbered, add the line `lattice_safe.`"
    raise RefusalError(f"{file} is not declared lattice_safe, so it cannot {purpose}", None, advice)


def false_claim() -> RefusalError:
    cause = "the rules are declared lattice_safe, but a derivation skips a word or uses one twice"
    return RefusalError(cause, None, "Each word must stand above a bar exactly once. `declgram check` may tell more.")
