"""Makes any text safe in LaTeX, and gives a document the preamble that its text needs."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby

from declgram.pictures.figures import visible

_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
}
_SYMBOLS = {
    unicodedata.lookup(name): rf"\ensuremath{{\{command}}}"
    for name, command in {
        "GREEK SMALL LETTER EPSILON": "varepsilon",
        "GREEK SMALL LETTER IOTA": "iota",
        "GREEK SMALL LETTER LAMDA": "lambda",
        "GREEK SMALL LETTER TAU": "tau",
        "FOR ALL": "forall",
        "THERE EXISTS": "exists",
        "LOGICAL AND": "wedge",
        "LOGICAL OR": "vee",
        "NOT SIGN": "neg",
        "LEFTWARDS ARROW": "leftarrow",
        "RIGHTWARDS ARROW": "rightarrow",
        "UPWARDS ARROW": "uparrow",
        "DOWNWARDS ARROW": "downarrow",
        "MATHEMATICAL LEFT ANGLE BRACKET": "langle",
        "MATHEMATICAL RIGHT ANGLE BRACKET": "rangle",
        "BLACK DIAMOND SUIT": "diamondsuit",
        "HORIZONTAL ELLIPSIS": "ldots",
    }.items()
}
# What pdflatex can set in the T1 encoding: nearly all of Latin-1 and Latin Extended-A, dashes and quotes.
_BEYOND_T1 = re.compile(
    "[^\0-\u017e\u2013\u2014\u2018-\u201a\u201c-\u201e]|[\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167]"
)
_EAST_ASIAN = {"CJK", "HIRAGANA", "KATAKANA", "HANGUL"}
_EAST_ASIAN_FONTS = ("Noto Serif CJK SC", "Droid Sans Fallback")
# The scripts whose letters change shape, which happens only if the font is told the script's OpenType tag.
_SHAPED = {
    "ARABIC": "arab",
    "BENGALI": "beng",
    "DEVANAGARI": "deva",
    "GUJARATI": "gujr",
    "GURMUKHI": "guru",
    "HEBREW": "hebr",
    "KANNADA": "knda",
    "MALAYALAM": "mlym",
    "TAMIL": "taml",
    "TELUGU": "telu",
    "THAI": "thai",
}

_LATIN = "\\usepackage[T1]{fontenc}\n\\usepackage{lmodern}\n"
_ANY_SCRIPT = r"""\usepackage{iftex}
\ifLuaTeX
  \usepackage{fontspec}
  \tracinglostchars=2
  \def\dgfonts{}
  \makeatletter
  \@for\dgfont:={FONTS}\do{% Add a font for your script here.
    \IfFontExistsTF{\dgfont}{\edef\dgfonts{\dgfonts "\dgfont:mode=harf;script=TAG",}}{}}
  \makeatother
  \directlua{luaotfload.add_fallback("declgram", {\dgfonts})}
  \setmainfont{Latin Modern Roman}[RawFeature={fallback=declgram}]
  \newcommand\dgrtl[1]{\mbox{\textdir TRT #1}}
\else
  \RequirePDFTeX
  \usepackage[T1]{fontenc}
  \usepackage{lmodern}
  \PackageWarningNoLine{declgram}{Run lualatex: pdflatex shows some characters as their numbers}
  \newcommand\dgrtl[1]{#1}
  \newcommand\dgnumber[1]{\DeclareUnicodeCharacter{#1}{\mbox{\tiny U+#1}}}
  NUMBERS
\fi
"""


def escaped(text: str) -> str:
    """For text mode."""
    pieces = []
    for script, characters in groupby(visible(text), _script):
        run = "".join(characters)
        if script == "right to left":
            pieces.append(rf"\dgrtl{{{run}}}")
        elif script == "other" and len(run) > 1:  # in a Greek word, lambda is a letter like any other
            pieces.append(run)
        else:
            pieces += (_SPECIAL.get(each) or _SYMBOLS.get(each, each) for each in run)
    apart = re.sub(r"([-,])(?=\1)", r"\1\\kern0pt{}", "".join(pieces)).replace("  ", r" \ ")  # -- is no dash
    return re.sub(r"^(?= *[\[*])", "{}", apart)  # or a \\ before it would take an option


def _script(character: str) -> str:
    if "\u0590" <= character <= "\u08ff" or unicodedata.bidirectional(character) in ("R", "AL"):
        return "right to left"
    return "other" if character.isalpha() and not character.isascii() else "plain"


def document(pages: list[str], preamble: str) -> str:
    """Each page is cropped to what it holds."""
    body = "".join(f"\\begin{{dgpage}}%\n{page}%\n\\end{{dgpage}}\n" for page in pages or [r"\strut"])
    foreign = sorted(set(_BEYOND_T1.findall(body)))
    return (
        f"% Compile with {'lualatex' if foreign else 'pdflatex or lualatex'}.\n"
        "\\documentclass[multi=dgpage,border=6pt]{standalone}\n"
        f"{_fonts(foreign) if foreign else _LATIN}{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"
    )


def _fonts(characters: list[str]) -> str:
    scripts = {unicodedata.name(character, "").partition(" ")[0] for character in characters}
    shaped = sorted(scripts & _SHAPED.keys())
    fonts = ["DejaVuSerif", "DejaVuSans", *(f"Noto Sans {script.title()}" for script in shaped)]
    fonts += _EAST_ASIAN_FONTS if scripts & _EAST_ASIAN else ()
    numbers = "\n  ".join(rf"\dgnumber{{{ord(character):04X}}}" for character in characters)
    tag = _SHAPED[shaped[0]] if shaped else "dflt"
    return _ANY_SCRIPT.replace("NUMBERS", numbers).replace("TAG", tag).replace("FONTS", ",".join(fonts))
