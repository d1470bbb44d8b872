"""Render with Quarto if it is there, and with the fallback if it is not."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError, require
from sfmr.progress import showing_progress


def render(
    path: FilePath, params: Mapping[str, Any] | None = None, *, quarto: bool = True
) -> list[Path]:
    """Run reports and write each as HTML beside its source. This needs the extra `reports`.

    Parameters
    ----------
    path : str or path-like
        A ``.qmd`` file, or a folder of them.
    params : dict, optional
        Values for the variables in each report's cell tagged `parameters`.
    quarto : bool
        Use Quarto if it is on PATH. Otherwise nbclient and pandoc render the same files.

    Returns
    -------
    list of Path
        The pages.

    Raises
    ------
    SfmrError
        If a cell fails. That report's earlier page is left as it was.

    Examples
    --------
    >>> from pathlib import Path
    >>> import sfmr
    >>> _ = Path("note.qmd").write_text("# A note")
    >>> [page.name for page in sfmr.reporting.render("note.qmd", quarto=False)]
    ['note.html']
    """
    path = Path(path)
    sources = sorted(path.glob("[!_.]*.qmd")) if path.is_dir() else [path]
    if not sources or not all(source.suffix == ".qmd" and source.is_file() for source in sources):
        raise SfmrError(f"{path} is not a .qmd file or a folder with some. Check the path.")
    for module in ("yaml", "nbclient", "ipykernel"):
        require(module, "reports")
    # A path in a parameter is relative to where the user is, and cells run beside the report.
    values = {name: _absolute(value) for name, value in (params or {}).items()}
    program = shutil.which("quarto") if quarto else None
    for source in sources:
        if program:
            _with_quarto(program, source, values)
        else:
            from sfmr.reporting.fallback import render_without_quarto

            print(f"Running {source}", file=sys.stderr, flush=True)
            with showing_progress("Rendering"):
                render_without_quarto(source, values)
    return [source.with_suffix(".html") for source in sources]


def _absolute(value: Any) -> Any:
    if isinstance(value, list):
        return [_absolute(item) for item in value]
    is_file = isinstance(value, str | Path) and Path(value).suffix and os.path.isfile(value)  # noqa: PTH113
    return str(Path(value).resolve()) if is_file else value


def _with_quarto(program: str, source: Path, params: Mapping[str, Any]) -> None:
    command = [program, "render", str(source.absolute()), "--no-execute-daemon"]
    with TemporaryDirectory() as folder:
        if params:
            Path(folder, "params.yml").write_text(json.dumps(params, default=str), encoding="utf-8")
            command += ["--execute-params", str(Path(folder, "params.yml"))]
        status = subprocess.run(
            command, env=os.environ | {"QUARTO_PYTHON": sys.executable}, check=False
        ).returncode
    if status:
        raise SfmrError(f"Quarto could not render {source}; its message is above.")
