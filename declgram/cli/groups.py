"""A group of commands that imports each only when it is asked for, so that start-up stays fast."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click


class LazyGroup(click.Group):
    """The command `some-name` is the one of that name in the module `some_name` of the package."""

    def __init__(self, *arguments: Any, package: str, names: Sequence[str], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._package = package
        self._names = names

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._names:
            self.commands = {name: click.Command(name) for name in self._names}  # for click to suggest one
            return None
        members = vars(import_module(f"{self._package}.{cmd_name.replace('-', '_')}")).values()
        return next(each for each in members if isinstance(each, click.Command) and each.name == cmd_name)
