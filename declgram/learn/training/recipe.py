"""Which grammar is trained, and under which rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from declgram import Limits, Prover, load


@dataclass(frozen=True)
class Recipe:
    """The arguments of `declgram.load`. Saving needs the names of the files, which a prover has forgotten."""

    grammar: str | Path
    rules: str | Path | Sequence[str | Path] = ()
    without: str | Sequence[str] = ()
    backend: str = "auto"
    limits: Limits = field(default_factory=Limits)

    def load(self) -> Prover:
        return load(self.grammar, self.rules, without=self.without, backend=self.backend, limits=self.limits)
