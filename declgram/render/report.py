"""What there is to say about one sentence, as plain data that any format can print and any process can send."""

from __future__ import annotations

import math
import sys
import warnings
from dataclasses import dataclass, field
from decimal import Decimal, DecimalException

from declgram import DeclgramError, DeclgramWarning, Derivation, LimitError, Proof, Prover
from declgram.forest.weight import PRECISE
from declgram.render.drawing import Outline, outline
from declgram.terms import show

DIGITS = 13  # the last few of a double depend on the order of summing, and so on the backend
Number = bool | int | float | Decimal


@dataclass
class Shown:
    """A derivation."""

    weight: Number
    log_weight: float
    tree: str
    outline: Outline
    result: str | None
    views: dict[str, str | None]


@dataclass
class Report:
    sentence: str
    proved: bool | None = None
    values: dict[str, Number] = field(default_factory=dict)
    log_values: dict[str, float] = field(default_factory=dict)
    unknown_words: tuple[str, ...] = ()
    derivations: list[Shown] = field(default_factory=list)
    note: str | None = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


def make_report(prover: Prover, sentence: str, semirings: tuple[str, ...], k: int) -> Report:
    """Whatever goes wrong with this sentence ends up in the report, so that a batch goes on."""
    report = Report(" ".join(sentence.split()))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DeclgramWarning)
        try:
            proof = prover.prove(sentence, semiring=semirings[0] if len(semirings) == 1 and not k else None)
            _fill(report, prover, proof, semirings, k)
        except (DeclgramError, MemoryError) as error:
            report = Report(
                report.sentence,
                error=str(error if isinstance(error, DeclgramError) else LimitError("limit met: out of memory")),
            )
    report.warnings = [each.message.describe("warning") for each in caught if isinstance(each.message, DeclgramWarning)]
    return report


def _fill(report: Report, prover: Prover, proof: Proof, semirings: tuple[str, ...], k: int) -> None:
    report.proved, report.unknown_words = proof.proved, proof.unknown_words
    for semiring in semirings:
        value = proof.value(semiring)
        if semiring in ("inside", "best"):
            report.log_values[semiring] = _rounded_log(proof.log_value(semiring))
            report.values[semiring] = _weight(value, proof.log_value(semiring))
        else:
            report.values[semiring] = _rounded(value) if semiring == "entropy" else value
    if k and proof.log_value("best") == math.inf:
        report.note = "no derivation is the heaviest, since a cycle gains weight"
    elif k:
        report.derivations = [_show(derivation, prover) for derivation in proof.best(k)]


def _show(derivation: Derivation, prover: Prover) -> Shown:
    outputs = {name: derivation.view(name) for name in prover.views if name != "tree"}
    return Shown(
        weight=_weight(derivation.weight, derivation.log_weight),
        log_weight=_rounded_log(derivation.log_weight),
        tree=str(derivation.tree),
        outline=outline(derivation.tree),
        result=None if derivation.result is None else show(derivation.result),
        views={name: None if output is None else show(output) for name, output in outputs.items()},
    )


def _rounded(number: float) -> float:
    return float(f"{number:.{DIGITS}g}")


def _rounded_log(log: float) -> float:
    return _rounded(round(log, DIGITS)) + 0.0


def _weight(value: float, log: float) -> float | Decimal:
    """Beyond the range of doubles, a weight is written out from its logarithm rather than as 0 or inf."""
    if math.isinf(log) or sys.float_info.min <= value < math.inf:
        return _rounded(value)
    try:
        digits = max(1, DIGITS - int(math.log10(abs(log))))
        return Decimal(f"{PRECISE.exp(Decimal(log)):.{digits - 1}e}")
    except DecimalException:
        return value
