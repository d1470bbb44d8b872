"""Start R, or say which part is missing and how to mend it. Only this file imports rpy2."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any

import numpy as np

from sfmr.errors import SfmrError

NO_NCVREG = (
    "The R package ncvreg is not installed. Install it with: "
    "Rscript -e \"install.packages('ncvreg', repos = 'https://cloud.r-project.org')\""
)


class Session:
    """An embedded R with the reference implementation loaded in an environment of its own."""

    def __init__(self, robjects: Any) -> None:
        self._r = robjects
        self._home = robjects.r["new.env"]()
        robjects.r["sys.source"](str(reference_path()), envir=self._home)

    @property
    def versions(self) -> dict[str, str | None]:
        """The versions of R, rpy2 and ncvreg, which is None if it is not installed."""
        ncvreg = 'tryCatch(format(packageVersion("ncvreg")), error = function(e) "")'
        r, package = (self._r.r(code)[0] for code in ("format(getRversion())", ncvreg))
        return {"R": r, "rpy2": metadata.version("rpy2"), "ncvreg": package or None}

    def run(self, code: str, **values: Any) -> Any:
        """Evaluate R code with the given variables. Named lists come back as dicts of arrays."""
        scope = self._r.r["new.env"](parent=self._home)
        for name, value in values.items():
            scope[name] = self._to_r(value)
        try:
            return self._from_r(self._r.r["eval"](self._r.r["parse"](text=code), envir=scope))
        except import_module("rpy2.rinterface_lib.embedded").RRuntimeError as error:
            raise SfmrError(f"R stopped: {str(error).strip()}") from error

    def _to_r(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._r.StrVector([value])
        array = np.asarray(value, float)
        vector = self._r.FloatVector(array.ravel(order="F").tolist())
        return self._r.r["matrix"](vector, *array.shape) if array.ndim == 2 else vector

    def _from_r(self, value: Any) -> Any:
        if isinstance(value, self._r.ListVector):
            parts = [self._from_r(part) for part in value]
            return dict(zip(value.names, parts, strict=True)) if value.names else parts
        shape = self._r.r["dim"](value)
        return np.array(list(value)).reshape(tuple(shape) if shape else -1, order="F")


@cache
def session() -> Session:
    """The one R session of this process."""
    version = _r_version()
    if util.find_spec("rpy2") is None:
        raise SfmrError(f"rpy2 is not installed. Install it with: pip install {_rpy2_for(version)}")
    libraries = os.environ.get("LD_LIBRARY_PATH", "")
    try:
        return Session(import_module("rpy2.robjects"))
    except Exception as error:  # rpy2 fails in many ways when it does not suit R
        raise SfmrError(mismatch(version, _installed("rpy2", "rpy2-rinterface"), error)) from error
    finally:
        # R adds the system's libraries, which would give our workers another Python's libpython.
        os.environ["LD_LIBRARY_PATH"] = libraries


def ncvreg_session() -> Session:
    """The session, for code that needs ncvreg."""
    if not session().versions["ncvreg"]:
        raise SfmrError(NO_NCVREG)
    return session()


def mismatch(r: tuple[int, ...], installed: Mapping[str, str], error: Exception) -> str:
    """Explain why rpy2 would not start."""
    ours, theirs = installed.get("rpy2", ""), ".".join(map(str, r))
    fresh = f"pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects, then pip install {_rpy2_for(r)}"
    newest = max(map(_numbers, installed.values()), default=())
    if r < (4, 5) and (newest >= (3, 6, 6) or "undefined symbol" in str(error)):
        return f"rpy2 {ours} is too new for R {theirs}: it needs R 4.5. Mend it with: {fresh}"
    if r >= (4, 6) and _numbers(ours) < (3, 6, 7):
        return f"rpy2 {ours} is too old for R {theirs}. Mend it with: {fresh}"
    return (
        f"rpy2 {ours} could not start R {theirs} ({error}). Build it again for this R with: "
        f"pip install --upgrade --force-reinstall --no-cache-dir {_rpy2_for(r)}"
    )


def _rpy2_for(r: tuple[int, ...]) -> str:
    """By rpy2's NEWS, R 4.6 needs 3.6.7, which in turn needs R 4.5."""
    return '"rpy2==3.5.17"' if r < (4, 5) else '"rpy2>=3.6.7"'


def _r_version() -> tuple[int, ...]:
    home = os.environ.get("R_HOME") or (None if shutil.which("R") else _registered_home())
    program = shutil.which("R", path=str(Path(home, "bin")) if home else None)
    if program is None:
        raise SfmrError(
            f"R is not installed, or not {f'at R_HOME ({home})' if home else 'on PATH'}. On "
            "Debian or Ubuntu: sudo apt-get install r-base-core r-base-dev libtirpc-dev. "
            "Elsewhere, see https://cran.r-project.org"
        )
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    return _numbers(said.stdout + said.stderr)


def _registered_home() -> str | None:
    """R's installer for Windows leaves PATH alone, and writes to the registry."""
    if sys.platform == "win32":
        import winreg

        for root in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(root, r"Software\R-core\R") as key:
                return str(winreg.QueryValueEx(key, "InstallPath")[0])
    return None


def _numbers(text: str) -> tuple[int, ...]:
    found = re.search(r"\d+(\.\d+)+", text)
    return tuple(map(int, found[0].split("."))) if found else ()


def _installed(*names: str) -> dict[str, str]:
    return {name: found.version for name in names for found in metadata.distributions(name=name)}


def reference_path() -> Path:
    """reference.R. A wheel carries it beside this one; a checkout has it in r_reference/."""
    packaged = Path(__file__).with_name("reference.R")
    return (
        packaged if packaged.exists() else Path(__file__).parents[2] / "r_reference" / "reference.R"
    )
