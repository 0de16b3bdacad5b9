"""Files as people save them."""

import codecs
import unicodedata

import pytest

import declgram
from tests.support import json_lines, load_quietly, run

SAVED = {
    "utf-8 with mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and tabs": lambda text: ("\n" + text.replace("\n", "\t\n \n")).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_every_kind_of_file(write, save):
    write("G.PCFG", save("# café\nS -> 'él' V [1.0]\nV -> 'soñó' [0.25] | 'rió' [0.75]\n"))
    write("r.dg", save("import 'cfg/earley'.\n# ça\nproduction('V', [terminal(cayó)]) @ 0.5.\n"))
    sentences = save("él soñó\nél cayó\n")
    for source in (["-f", write("s.txt", sentences)], []):
        done = run("prove", "G.PCFG", "-r", "r.dg", "--format", "json", *source, stdin=sentences)
        assert [(line["sentence"], line["value"]) for line in json_lines(done)] == [("él soñó", 0.25), ("él cayó", 0.5)]
    assert run("test", "G.PCFG", write("t.txt", save("1 : él rió\n* él\n"))).stdout == "2 passed, 0 failed\n"


@pytest.mark.parametrize(("word", "encoding"), [("\u043a\u043e\u0442", "cp1251"), ("\u72d7", "gbk")])
def test_another_code_page_is_not_misread_in_silence(write, word, encoding):
    with pytest.warns(declgram.DeclgramWarning, match="not UTF-8"):
        declgram.load(write("g.cfg", f"S -> '{word}'".encode(encoding)))


def test_a_binary_file_is_named_as_such(write):
    with pytest.raises(declgram.DeclgramError, match="not a text file"):
        declgram.load(write("g.cfg", bytes(range(256)) + b"\0\0"))


@pytest.mark.parametrize(
    ("grammar", "sentence", "tree"),
    [
        ("S->A'b'|'c'\nA->\"a\"#note", "a b", "(S (A a) b)"),
        ("S \u2192 'a' \\\n  'b'", "a b", "(S a b)"),
        ("A -> 'a'\n% start S\nS -> A", "a", "(S (A a))"),
        ("S -> N' VP/NP\nN' -> 'a'\nVP/NP -> \"it's\"", "a it's", "(S (N' a) (VP/NP it's))"),
        ("S -> \\'\\' ADVP\\|PRT\n\\'\\' -> \"''\"\nADVP\\|PRT -> 'a\\\\b'", "'' a\\b", "(S ('' '') (ADVP|PRT a\\b))"),
        (
            "S -> -LRB- X<A-B> ``\n-LRB- -> '('\nX<A-B> -> '|'\n`` -> '->'",
            "( | ->",
            "(S (-LRB- -LRB-) (X<A-B> |) (`` ->))",
        ),
        ("S -> a\na -> 'a'", "a", "(S (a a))"),
        ("S -> %\n% -> '%'", "%", "(S (% %))"),
        ("%rules cfg/earley\nS -> '[0.5]'", "[0.5]", "(S [0.5])"),
    ],
)
def test_cfg_notation(write, grammar, sentence, tree):
    assert str(declgram.load(write("g.cfg", grammar)).prove(sentence).best()[0].tree) == tree


def test_a_grammar_names_its_rules_and_the_user_overrides_them(write):
    write("g.cfg", "%rules cfg/cky\nS -> 'a' 'a' 'a'")
    with pytest.raises(declgram.RefusalError):
        declgram.load("g.cfg")
    assert load_quietly("g.cfg", "cfg/earley").prove("a a a")
