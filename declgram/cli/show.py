"""`declgram show`"""

from __future__ import annotations

import sys

import click

from declgram.shipped import find_shipped, locate
from declgram.text import read_source


@click.command()
@click.argument("name")
def show(name: str) -> int:
    """Print a shipped rule set, grammar or suite.

    \b
    To make your own: declgram show cfg/earley > mine.dg
    """
    # The shipped file comes first here: in `show english > english.pcfg`, the shell has just made an empty namesake.
    file = find_shipped(name, "rules", "grammars", "suites") or locate(name, "rules", "grammars", "suites")
    sys.stdout.buffer.write(read_source(*file).text.encode())
    return 0
