"""What a user probably meant by a command line that is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import click

# For a flag, the spellings that people try first.
_GUESSES = {
    "--samples": ("--random", "--count", "--num", "--number"),
    "--max-length": ("--max", "--length", "--up-to", "--depth"),
    "--next": ("--top", "--top-k", "--predict", "--predictions", "--next-words", "-k"),
    "--lattice": ("--fst", "--automaton"),
}
_OTHER_NAMES = {"tex": "latex", "jsonl": "json", "graphviz": "dot"}
_PICTURE_FILES = ("png", "svg", "pdf")


def hint_for(error: click.UsageError, arguments: Sequence[str]) -> str | None:
    parameters = error.ctx.command.params if error.ctx else []
    flags = {flag: parameter for parameter in parameters for flag in parameter.opts}
    if "--" not in arguments and any(map(_is_dashed_sentence, arguments)):
        return "If a sentence begins with -, give the options first, then --, and then the sentences."
    if isinstance(error, click.NoSuchOption):
        return next(_for_flag(error.option_name, flags), None)
    if isinstance(error, click.BadParameter) and error.param and "--format" in error.param.opts:
        values = (argument.rpartition("=")[2].lower() for argument in arguments)
        return next((hint for value in values for hint in _for_format(value, flags)), None)
    return None


def _is_dashed_sentence(argument: str) -> bool:
    return argument.startswith("-") and not argument.startswith("--") and " " in argument


def _for_flag(guess: str, flags: dict[str, click.Parameter]) -> Iterator[str]:
    if guess in ("-o", "--output", "--out"):
        yield "The result goes to standard output. To keep it, add > FILE."
    yield from (f"Try {flag} {flags[flag].metavar}." for flag in flags if guess in _GUESSES.get(flag, ()))
    yield from _for_format(guess.removeprefix("--"), flags)


def _for_format(guess: str, flags: dict[str, click.Parameter]) -> Iterator[str]:
    formats = getattr(flags["--format"].type, "choices", ()) if "--format" in flags else ()
    if (name := _OTHER_NAMES.get(guess, guess)) in formats:
        yield f"Try --format {name}."
    elif guess in _PICTURE_FILES and "--plot" in flags:
        yield f"Try --plot FILE.{guess}."
    elif guess in _PICTURE_FILES and "latex" in formats:
        yield "Try --format latex, from which pdflatex makes a PDF" + (
            ", or --format svg." if "svg" in formats else "."
        )
