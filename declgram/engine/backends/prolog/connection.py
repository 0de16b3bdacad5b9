"""The one SWI-Prolog of this process. pyswip allows one query at a time, so all go through here."""

from __future__ import annotations

import os
import threading
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from declgram.errors import DeclgramError
from declgram.limits import Deadline, LimitMet

_LOCK = threading.Lock()
_POLL_SECONDS = 0.05
_finished_modules: list[str] = []


@cache
def _prolog() -> Any:
    home = os.environ.get("SWI_HOME_DIR")
    if home and not any(Path(home).glob("boot*.prc")):  # SWI-Prolog would abort the process
        raise DeclgramError(f"SWI_HOME_DIR is {home}, but SWI-Prolog is not there: correct it or unset it")
    try:
        prolog = import_module("pyswip").Prolog
    except ImportError:
        raise DeclgramError("the prolog backend needs SWI-Prolog and pyswip: run `pip install pyswip`") from None
    except Exception:  # pyswip raises several kinds when it cannot find or load the library
        advice = "install it with `apt install swi-prolog-nox` or `brew install swi-prolog`"
        raise DeclgramError(f"the prolog backend cannot find SWI-Prolog: {advice}") from None
    runtime = list(map(ord, Path(__file__).with_name("runtime.pl").as_posix()))
    list(prolog.query(f"atom_codes(File, {runtime}), use_module(File)"))
    return prolog


def _query(goal: str) -> list[dict[str, Any]]:
    with _LOCK:
        return list(_prolog().query(f"declgram:({goal})", maxresult=1))


def ask(module: str, request: str, message: str, stack_bytes: int, deadline: Deadline) -> list[str]:
    """The lines of the reply. Prolog works in a thread of its own, so that a timeout or Ctrl-C can stop it."""
    while _finished_modules:
        _query(f"discard({_finished_modules.pop()})")
    _query(f"start({module}, {request}, {message}, {stack_bytes})")
    interrupt: BaseException | None = None
    while True:
        try:
            if replies := _query(f"reply({module}, {_POLL_SECONDS}, Text)"):
                break
            deadline.check()
        except (LimitMet, KeyboardInterrupt) as stop:
            interrupt = interrupt if isinstance(stop, LimitMet) else stop
            _query(f"halt_request({module})")
    if interrupt:
        raise interrupt
    return str(replies[0]["Text"]).splitlines()


def discard_later(module: str) -> None:
    """The garbage collector calls this, perhaps in the middle of a query."""
    _finished_modules.append(module)
