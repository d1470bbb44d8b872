"""Run a report's code in a fresh kernel of this Python."""

import re
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from sfmr.errors import SfmrError

_SETUP = "%matplotlib inline\n%config InlineBackend.figure_format = 'retina'"


def execute(source: Path, codes: list[str]) -> list[list[Any]]:
    """Run pieces of code in the report's folder, and return the outputs of each."""
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code) for code in [_SETUP, *codes]]
    )
    # With no folders to search, "python3" can only be the interpreter that is running sfmr.
    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    client = NotebookClient(notebook, manager, timeout=None, extra_arguments=["--log-level=ERROR"])
    try:
        client.execute(cwd=str(source.absolute().parent), cleanup_kc=True)
    except CellExecutionError as error:
        failed = next(c for c in notebook.cells if any(o.output_type == "error" for o in c.outputs))
        code = re.sub(r"(?m)^", "    ", failed.source)
        raise SfmrError(
            f"A cell of {source} failed with {error.ename}: {error.evalue}\n\n{code}"
        ) from None
    except DeadKernelError:
        raise SfmrError(f"Python died while running {source}; it may be out of memory.") from None
    return [cell.outputs for cell in notebook.cells[1:]]
