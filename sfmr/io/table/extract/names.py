"""From a table's labels to one name for each series."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Flags
from sfmr.errors import Notable, SfmrError, listing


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


def distinguish(
    labels: Mapping[int, pd.Series], groups: Counts, codes: Collection[int]
) -> tuple[list[int], pd.Series]:
    """Choose the fewest labels that tell apart the members of each group, and join them.

    Words make better names than numeric `codes`, which are used only where words do not suffice.
    """
    numbered = {key: pd.factorize(label)[0] for key, label in labels.items()}
    used: list[int] = []
    for keys in (
        [key for key in labels if key not in codes],
        [key for key in labels if key in codes],
    ):
        while left := [key for key in keys if key not in used]:
            finer = {
                key: pd.factorize(groups * (numbered[key].max() + 1) + numbered[key])[0]
                for key in left
            }
            best = max(finer, key=lambda key: finer[key].max())
            if used and finer[best].max() == groups.max():
                break
            used.append(best)
            groups = finer[best]
    if len(used) > 1:  # a label that is the same for all says nothing
        used = [key for key in used if numbered[key].max() > 0] or used[:1]
    return used, joined_labels(
        [labels[key] for key in sorted(used)] or [pd.Series([""] * len(groups))]
    )


def joined_labels(labels: Sequence[pd.Series]) -> pd.Series:
    """Each series' labels, with slashes between them."""
    names = pd.Series([""] * len(labels[0]), dtype=str)
    for label in labels:
        label = label.reset_index(drop=True)
        names = (names + " / " + label).where((names != "") & (label != ""), names + label)
    return names


def plain_names(labels: pd.Series) -> pd.Series:
    """`plain_name` of labels that repeat."""
    codes, distinct = pd.factorize(labels)
    return pd.Series(np.array([plain_name(label) for label in distinct], object)[codes], dtype=str)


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
        notes.append(Notable(f"repeated names were numbered: {listing(repeated, 3)}"))
    return pd.Index(names)
