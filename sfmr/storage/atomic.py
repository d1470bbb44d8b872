"""Write files so that a failure leaves what was there before."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from sfmr.errors import SfmrError

Content = str | bytes | Callable[[BinaryIO], object]


def check_targets(targets: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over an input, or where a folder stands."""
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.is_dir():
            raise SfmrError(f"Cannot write {target}: a folder has that name. Choose another place.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise SfmrError(
                f"Writing {target} would overwrite the input. Choose another folder with --out."
            )


def write_files(files: Mapping[Path, Content], inputs: Iterable[Path] = ()) -> None:
    """Write every file in full beside its place, and only then move them all in."""
    staged: dict[Path, Path] = {}
    target = next(iter(files))
    try:
        check_targets(files, inputs)
        for target, content in files.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{uuid4().hex}.part")
            with staged[target].open("xb") as file:
                if callable(content):
                    content(file)
                else:
                    file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for target, part in staged.items():
            part.replace(target)
    except OSError as error:
        reason = (
            "a file stands where its folder should be"
            if isinstance(error, FileExistsError)
            else error.strerror
        )
        raise SfmrError(
            f"Cannot write {target}: {reason or error}. Free some space, or choose a writable "
            "folder."
        ) from error
    finally:
        for part in staged.values():
            with suppress(OSError):
                part.unlink()
