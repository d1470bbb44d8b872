"""Answer one R process until it goes away. r_reference/package/R/engine.R is the other side.

R writes `request.rds` into a private folder, and a line to standard input. The answer appears there
as `answer.rds`. A fit travels both ways as `fit.sfmr`, so any process can answer.
"""

import os
import signal
import sys
import warnings
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any

from rdata.conversion import convert_python_to_r_data
from rdata.unparser import unparse_data

from sfmr.errors import SfmrError, SfmrWarning, speaking_r
from sfmr.io.formats.robjects import parse_r
from sfmr.rworker.answers import Request, answer
from sfmr.version import __version__

PROTOCOL = 4
"""Raise this, here and in engine.R, whenever requests or answers change."""


def serve(folder: Path) -> None:
    """Greet R, and answer each request."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # R hears Ctrl-C too, and decides
    requests: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    _send(folder, {"protocol": PROTOCOL, "version": __version__, "pid": os.getpid()})
    while requests.get():
        _send(folder, _outcome(folder))


def _listen(requests: SimpleQueue[bytes]) -> None:
    while line := os.read(sys.stdin.fileno(), 64):
        requests.put(line)
    os._exit(0)  # R has gone, perhaps in the middle of a long fit


def _outcome(folder: Path) -> dict[str, Any]:
    with warnings.catch_warnings(record=True, action="always", category=SfmrWarning) as caught:
        try:
            request = Request(parse_r((folder / "request.rds").read_bytes()), folder)
            with speaking_r():
                outcome = {"value": answer(request)}
        except SfmrError as error:
            outcome = {"error": str(error)}
        except Exception as error:  # R must hear of it, or it would wait for ever
            outcome = {"error": f"The engine failed ({type(error).__name__}: {error})."}
    outcome["warnings"] = [str(w.message) for w in caught if w.category is SfmrWarning]
    return outcome


def _send(folder: Path, value: dict[str, Any]) -> None:
    part = folder / "answer.part"
    part.write_bytes(unparse_data(convert_python_to_r_data(value)))
    part.replace(folder / "answer.rds")
