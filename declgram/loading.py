"""From the names of a grammar and some rule sets to a `Prover`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from declgram.errors import DeclgramError, Place
from declgram.formats.kinds import KINDS, NO_KIND, READERS, Kind
from declgram.language.imports import Importer
from declgram.language.linker import link
from declgram.language.program import GOALS, VOCABULARY
from declgram.language.syntax import Fact, Module, Name
from declgram.limits import LimitMet, Limits
from declgram.prover import Prover
from declgram.shipped import Located, locate
from declgram.terms import Compound, Term, predicate_of
from declgram.text import read_source


def load(
    grammar: str | Path,
    rules: str | Path | Sequence[str | Path] = (),
    *,
    without: str | Iterable[str] = (),
    backend: str = "auto",
    limits: Limits | None = None,
) -> Prover:
    """Read a grammar and its rule sets, each a path or a shipped name, and do all that needs no sentence.

    Several rule sets are united, less the rules named in `without`. With none, the grammar picks its own.
    """
    limits = limits or Limits()
    importer = Importer()
    file = locate(grammar, "grammars", "rules")
    module = _read_grammar(file, importer)
    for located in [locate(name, "rules") for name in ([rules] if isinstance(rules, str | Path) else rules)]:
        importer.load(located)
    if not rules:
        for name in _default_rules(module, importer.modules):
            importer.load(locate(name.text, "rules", beside=file.path.parent, place=name.place))
    modules = [module, *(other for other in importer.modules if other is not module)]
    kind = _kind(modules)
    _add_vocabulary(modules, kind)
    try:
        program = link(modules, kind.facts, [without] if isinstance(without, str) else list(without))
        return Prover(program, backend, limits, kind.words_of)
    except LimitMet as stop:
        raise stop.error(limits) from None


def _read_grammar(file: Located, importer: Importer) -> Module:
    suffix = file.path.suffix.lower()
    if suffix == ".dg":
        return importer.load(file)
    if suffix not in READERS:
        advice = f"Its name must end in {', '.join(READERS)} or .dg. The grammar comes first, then the sentences."
        raise DeclgramError(f"cannot tell what kind of grammar {file.name} is", None, advice)
    return READERS[suffix](read_source(file.path, file.name))


def _stated_facts(modules: Sequence[Module]) -> list[Term]:
    clauses = (clause.head.term for module in modules for clause in module.clauses if not clause.body)
    return [*clauses, *(fact.term for module in modules for fact in module.facts)]


def _default_rules(grammar: Module, imported: Sequence[Module]) -> list[Name]:
    """Those that the grammar names; none if it has its own; else those of its kind, which its facts may show."""
    if grammar.default_rules:
        return grammar.default_rules
    if any(predicate_of(rule.conclusion.term) in GOALS for module in imported for rule in module.rules):
        return []
    if grammar.kind:
        kind = KINDS.get(grammar.kind.text, NO_KIND)
    else:
        stated = set(map(predicate_of, _stated_facts(imported)))
        kind = next((kind for kind in KINDS.values() if stated.issuperset(kind.facts)), NO_KIND)
    return [Name(name, Place(grammar.source, 0)) for name in kind.default_rules]


def _kind(modules: Sequence[Module]) -> Kind:
    """The one kind of grammar that the files agree on."""
    declared = [module.kind for module in modules if module.kind]
    for other in declared[1:]:
        if other.text != declared[0].text:
            cause = f"these rules need a grammar of kind {other.text}, but {declared[0].place.source.name} is {declared[0].text}"
            raise DeclgramError(cause, other.place, "Choose other rules with -r; `declgram list` shows some.")
    kind = KINDS.get(declared[0].text, NO_KIND) if declared else NO_KIND
    if kind.facts and not modules[0].facts:
        stated = {predicate_of(clause.head.term) for module in modules for clause in module.clauses}
        if missing := [predicate for predicate in kind.facts[:2] if predicate not in stated]:
            cause = f"a grammar of kind {declared[0].text} needs {missing[0]}, but {modules[0].source.name} has none"
            raise DeclgramError(
                cause, declared[0].place, "The grammar comes first on the command line, and rules after -r."
            )
    return kind


def _add_vocabulary(modules: Sequence[Module], kind: Kind) -> None:
    """List the words that the grammar mentions. Facts with variables may stand for any word, so then none are."""
    facts = _stated_facts(modules)
    if any(isinstance(fact, Compound) and not fact.ground and predicate_of(fact) in kind.facts for fact in facts):
        return
    if any(clause.body and predicate_of(clause.head.term) in kind.facts for m in modules for clause in m.clauses):
        return
    if any(predicate_of(rule.conclusion.term) == VOCABULARY for module in modules for rule in module.rules):
        return
    stated = set(facts)
    words = (Compound(VOCABULARY.name, (word,)) for word in dict.fromkeys(kind.words_of(facts)))
    modules[0].facts += [Fact(word) for word in words if word not in stated]
