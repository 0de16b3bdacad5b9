"""Reads rule files and whatever they import, each file once."""

from __future__ import annotations

from pathlib import Path

from declgram.language.parser import parse_module
from declgram.language.syntax import Module
from declgram.shipped import Located, locate
from declgram.text import read_source


class Importer:
    def __init__(self) -> None:
        self._loaded: dict[Path, Module] = {}

    @property
    def modules(self) -> list[Module]:
        return list(self._loaded.values())

    def load(self, file: Located) -> Module:
        pending: list[tuple[Module, Located]] = []
        root = self._read(file, pending)
        while pending:
            module, file = pending.pop(0)
            for name in module.imports:
                imported = locate(name.text, "rules", beside=file.path.parent, place=name.place)
                module.imported.append(self._read(imported, pending))
        return root

    def _read(self, file: Located, pending: list[tuple[Module, Located]]) -> Module:
        key = file.path.resolve()
        if key not in self._loaded:
            self._loaded[key] = parse_module(read_source(file.path, file.name))
            pending.append((self._loaded[key], file))
        return self._loaded[key]
