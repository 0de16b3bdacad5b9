"""The options that `prove` and `test` share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import click

from declgram import Limits, Prover, load
from declgram.backends.choice import BACKENDS
from declgram.proof import SEMIRINGS

Command = TypeVar("Command", bound=Callable[..., int])

_POSITIVE = click.IntRange(min=1)
_SHARED = (
    click.option(
        "-r", "--rules", multiple=True, metavar="RULES", help="A rule file or shipped rule set. Several are united."
    ),
    click.option("--without", multiple=True, metavar="RULE", help="Drop the rule of this name."),
    click.option("-s", "--semiring", type=click.Choice(SEMIRINGS), help="The value to compute."),
    click.option("-k", type=click.IntRange(min=0), metavar="N", help="List the N heaviest derivations."),
    click.option("--format", type=click.Choice(["text", "json"]), default="text", help="json is one object a line."),
    click.option("--backend", type=click.Choice(BACKENDS), default="auto", help="All give the same answers."),
    click.option("-j", "--jobs", type=_POSITIVE, default=1, metavar="N", help="Spread the sentences over N processes."),
    click.option(
        "--max-items", type=_POSITIVE, default=Limits.max_items, metavar="N", help="Items a sentence may have."
    ),
    click.option(
        "--max-depth", type=_POSITIVE, default=Limits.max_depth, metavar="N", help="How deep an item may nest."
    ),
    click.option(
        "--max-memory", type=_POSITIVE, default=Limits.max_memory, metavar="MB", help="Memory a sentence may take."
    ),
    click.option(
        "--timeout", type=click.FloatRange(min=0, min_open=True), metavar="SECONDS", help="Time a sentence may take."
    ),
)


def shared_options(command: Command) -> Command:
    for option in reversed(_SHARED):
        command = option(command)
    return command


@dataclass(frozen=True)
class Options:
    grammar: str
    rules: tuple[str, ...]
    without: tuple[str, ...]
    semiring: str | None
    k: int | None
    format: str
    backend: str
    jobs: int
    max_items: int
    max_depth: int
    max_memory: int
    timeout: float | None

    def load(self) -> Prover:
        limits = Limits(
            max_items=self.max_items, max_depth=self.max_depth, max_memory=self.max_memory, timeout=self.timeout
        )
        return load(self.grammar, self.rules, without=self.without, backend=self.backend, limits=limits)
