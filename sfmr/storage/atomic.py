"""Write files so that a failure leaves what was there before."""

import errno
import os
import platform
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from time import time
from typing import BinaryIO
from uuid import uuid4
from zlib import crc32

from sfmr.errors import SfmrError

Content = str | bytes | Callable[[BinaryIO], object]

_HOST = f"{crc32(platform.node().encode()):08x}"
_ABANDONED = 24 * 3600
"""Seconds. Where its writer cannot be asked after, a part this old has surely lost it."""
_FULL = (errno.ENOSPC, errno.EDQUOT)
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)


def check_targets(targets: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over an input, or where a folder stands."""
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.is_dir():
            raise SfmrError(f"Cannot write {target}: a folder has that name. Choose another place.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise SfmrError(
                f"Writing {target} would overwrite the input. Choose another place with --out."
            )


def write_files(files: Mapping[Path, Content], inputs: Iterable[Path] = ()) -> None:
    """Write every file in full beside its place, and then move them all in, or none."""
    staged: dict[Path, Path] = {}
    earlier: dict[Path, Path] = {}
    moved: list[Path] = []
    target = next(iter(files))
    try:
        check_targets(files, inputs)
        for folder in {target.parent for target in files}:
            folder.mkdir(parents=True, exist_ok=True)
            _clear_abandoned(folder)
        for target, content in files.items():
            staged[target] = _part_beside(target)
            _write(staged[target], content, like=target)
            if len(files) > 1 and target.exists():
                earlier[target] = _part_beside(target)
                _keep(target, earlier[target])
        for target, part in staged.items():
            part.replace(target)
            moved.append(target)
    except BaseException as error:
        _put_back(moved, earlier)
        if isinstance(error, OSError):
            raise SfmrError(f"Cannot write {target}: {_advice(error, target)}") from error
        raise
    finally:
        for part in [*staged.values(), *earlier.values()]:
            with suppress(OSError):
                part.unlink()


def _part_beside(target: Path) -> Path:
    return target.with_name(f".sfmr-{_HOST}-{os.getpid()}-{uuid4().hex}.part")


def _write(part: Path, content: Content, like: Path) -> None:
    with part.open("xb") as file:
        with suppress(OSError):  # before any data, since a private file must never be readable
            shutil.copymode(like, part)
        if callable(content):
            content(file)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _keep(target: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(target)
    except OSError:  # not every file system has links
        shutil.copy2(target, copy)


def _put_back(moved: list[Path], earlier: Mapping[Path, Path]) -> None:
    for target in moved:
        with suppress(OSError):
            earlier[target].replace(target) if target in earlier else target.unlink()


def _clear_abandoned(folder: Path) -> None:
    """A killed run leaves its parts, which are hidden and may hold a copy of the data."""
    for part in [*folder.glob(".sfmr-*-*-*.part"), *folder.glob(f".{'[0-9a-f]' * 32}.part")]:
        with suppress(OSError, ValueError):
            if _writer_is_gone(part):
                part.unlink()


def _writer_is_gone(part: Path) -> bool:
    if not part.name.startswith(".sfmr-"):  # earlier releases did not sign theirs
        return True
    _, host, process, _ = part.name.split("-")
    if host != _HOST or os.name != "posix":
        return time() - part.stat().st_ctime > _ABANDONED
    try:
        os.kill(int(process), 0)  # signal 0 only asks
    except ProcessLookupError:
        return True
    return False


def _advice(error: OSError, target: Path) -> str:
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where its folder should be. Choose another folder."
    reason = error.strerror or str(error)
    if error.errno in _FULL:
        return f"{reason}. Free some space, or choose another folder."
    if (error.errno in _LOCKED or isinstance(error, PermissionError)) and os.path.lexists(target):
        return (
            f"{reason}. It may be locked: close the program that has it open, or choose another "
            "folder."
        )
    return f"{reason}. Choose a writable folder."
