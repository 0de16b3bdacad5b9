"""Reads a grammar file of any kind, with the `.dg` statements that its comments may hold."""

from __future__ import annotations

import re
from dataclasses import fields

from declgram.errors import DeclgramError, Place, Source
from declgram.formats.kinds import KIND_OF_ENDING, kind_named
from declgram.language.imports import Importer
from declgram.language.parser import parse_module
from declgram.language.syntax import Module
from declgram.shipped import Located
from declgram.text import read_source

MODEL_HEADER = "# declgram model 1"

_HEADER = re.compile(r"\s*# declgram model ([0-9]+)[^\S\n]*$", re.MULTILINE)
_STATEMENT_LINE = re.compile(r"^[^\S\n]*[#%]dg: (.*)", re.MULTILINE)


def read_grammar(file: Located, importer: Importer) -> Module:
    source, suffix = read_source(file.path, file.name), file.path.suffix.lower()
    if is_model(source) or suffix == ".dg":
        return importer.load(file, parse_module(source))
    if suffix not in KIND_OF_ENDING:
        advice = (
            f"Its name must end in {', '.join(KIND_OF_ENDING)} or .dg. The grammar comes first, then the sentences."
        )
        raise DeclgramError(f"cannot tell what kind of grammar {file.name} is", None, advice)
    module = kind_named(KIND_OF_ENDING[suffix]).readers[suffix](source)
    if "dg: " not in source.text or not _STATEMENT_LINE.search(source.text):
        return module
    _add_statements(module, parse_module(_statements_alone(source)))
    return importer.load(file, module)


def is_model(source: Source) -> bool:
    """Whether the first line says that this is `.dg` text, whatever its name."""
    header = _HEADER.match(source.text)
    if header and header[0].strip() != MODEL_HEADER:
        cause = f"this model has format {header[1]}, which a later declgram wrote"
        raise DeclgramError(cause, Place(source, header.start(1)), "Upgrade declgram.")
    return bool(header)


def _statements_alone(source: Source) -> Source:
    """All else is blanked, so that lines and columns stay."""
    matches = ((line, _STATEMENT_LINE.match(line)) for line in source.text.split("\n"))
    return source._replace(text="\n".join((match[1] if match else "").rjust(len(line)) for line, match in matches))


def _add_statements(module: Module, statements: Module) -> None:
    if statements.default_rules:  # a model's rules replace those of the grammar that it was trained from
        module.default_rules = []
    for field in fields(statements):
        if isinstance(added := getattr(statements, field.name), list):
            getattr(module, field.name).extend(added)
    module.lattice_safe = statements.lattice_safe
