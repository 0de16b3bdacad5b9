"""Remembers what a file says, with its warnings, so that unchanged text is read only once."""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import lru_cache
from pathlib import Path

from declgram import cache
from declgram.engine.language.packing import CannotPack, pack, unpack
from declgram.engine.language.parser import parse_module
from declgram.engine.language.syntax import CanonicalFact, Module
from declgram.engine.terms import variables
from declgram.engine.terms.unification import canonical
from declgram.errors import Source, noting_warnings, warn
from declgram.limits import LimitMet

_FIELDS = [field.name for field in fields(Module) if field.name != "source"]


def remembered(source: Source, read: Callable[[Source], Module] = parse_module, notation: str = ".dg") -> Module:
    """What `read` makes of `source`. It must depend on nothing else."""
    key = cache.digest(_readers_version(), repr((notation, source.name)).encode(), _as_bytes(source.text))
    if (content := cache.recall(key)) is not None:
        warnings, *values = unpack(marshal.loads(content), source)
        for warning in warnings:
            warn(*warning)
        return Module(source, **dict(zip(_FIELDS, values, strict=True)))
    with noting_warnings() as warnings:
        module = read(source)
    with suppress(CannotPack, LimitMet, ValueError):  # such a file is read every time
        module.facts = [CanonicalFact(canonical(term), weight, place) for term, weight, place in module.facts]
        most_variables = max((len(variables(fact.term)) for fact in module.facts), default=0)
        values = [warnings, *(getattr(module, name) for name in _FIELDS)]
        cache.remember(key, marshal.dumps(pack(values, source, most_variables)))
    return module


def _as_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


@lru_cache(maxsize=1)
def _readers_version() -> bytes:
    """Changes with any of the code that reads files, also between releases."""
    package = Path(__file__).parents[2]
    paths = list(map(str, package.glob("*.py")))
    for part in ("formats", "engine/language", "engine/terms"):
        for folder, _, names in os.walk(package / part):
            paths += (f"{folder}/{name}" for name in names if name.endswith((".py", ".lark")))
    stamps = [(status.st_size, status.st_mtime_ns) for status in map(os.stat, sorted(paths))]
    return repr((sys.version, str(package), stamps)).encode()
