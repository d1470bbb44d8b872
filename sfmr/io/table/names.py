"""From a table's labels to one name for each series."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Flags
from sfmr.errors import SfmrError, listing


def matching(labels: Mapping[str, pd.Series], where: Mapping[str, str], count: int) -> Flags:
    """Which of the series, or rows of a long table, have the labels asked for."""
    keep = np.ones(count, bool)
    for name, wanted in where.items():
        if name not in labels:
            raise SfmrError(
                f"where names {name!r}, but the labels are "
                f"{listing(map(repr, labels)) or 'absent'}."
            )
        present = labels[name][keep]
        keep &= (labels[name] == str(wanted)).to_numpy()
        if not keep.any():
            choices = listing((repr(label) for label in present.unique() if label != name), 12)
            raise SfmrError(f"No series has {name} = {wanted!r}. The choices are {choices}.")
    return keep


def spread(row: pd.Series, labels: Mapping[int, pd.Series]) -> pd.Series:
    """Repeat a group's name, which stands once, in merged cells above its series."""
    fullest = max(other.ne("").sum() for other in labels.values())
    return row if row.ne("").sum() == fullest else row.mask(row == "").ffill().fillna("")


def distinguish(labels: Mapping[int, pd.Series], groups: Counts) -> tuple[list[int], pd.Series]:
    """Choose the fewest labels that tell apart the members of each group, and join them."""
    codes = {key: pd.factorize(label)[0] for key, label in labels.items()}
    used: list[int] = []
    while len(used) < len(codes):
        finer = {
            key: pd.factorize(groups * (code.max() + 1) + code)[0] for key, code in codes.items()
        }
        best = max(finer, key=lambda key: finer[key].max())
        if used and finer[best].max() == groups.max():
            break
        used.append(best)
        groups = finer[best]
    names = pd.Series([""] * len(groups), dtype="str")
    for key in sorted(used):
        label = labels[key].reset_index(drop=True)
        names = (names + " / " + label).where((names != "") & (label != ""), names + label)
    return used, names


def plain_name(label: str) -> str:
    """One spelling for labels that look the same, less a spreadsheet's escape."""
    visible = re.sub(r"[\u200b\ufeff\xad]", "", unicodedata.normalize("NFC", label))
    spaced = re.sub(r"[\x00-\x1f\x7f-\x9f]+|[\xa0\u2000-\u200a\u202f]", " ", visible)
    return re.sub(r"^'(?=[-=+@])", "", spaced)


def unique_names(labels: pd.Series, notes: list[str]) -> pd.Index:
    """Number the series that have no name, or the same one."""
    seen: Counter[str] = Counter()
    names = []
    for j, label in enumerate(labels.tolist()):
        name = plain_name(label) or f"x{j + 1}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if repeated := [repr(name) for name, count in seen.items() if count > 1]:
        notes.append(f"repeated names were numbered: {listing(repeated, 3)}")
    return pd.Index(names)
