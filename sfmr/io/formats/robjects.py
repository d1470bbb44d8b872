"""R's serialised objects as plain vectors with attributes. rdata parses the bytes."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

from sfmr.errors import SfmrError, ignoring


@dataclass(frozen=True)
class RValue:
    """Numbers as floats with NaN for NA, text with None, a list of RValue, or None for the rest."""

    data: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)
    logical: bool = False

    def attribute(self, name: str) -> Any:
        """An attribute's data, or None."""
        return self.attributes.get(name, RValue()).data

    def words(self, name: str) -> list[str]:
        """An attribute that holds text."""
        found = self.attribute(name)
        return [] if found is None else [str(word or "") for word in found]


def parse_r(raw: bytes) -> RValue:
    """The object in an `.rds` file, or those of an `.RData` file as a named list."""
    with ignoring():  # about the file's ending, which it cannot see
        try:
            if usual := re.match(rb"(RDX[23]\n)?X\n", raw):
                parser = _Parser(
                    memoryview(raw)[usual.end() :],
                    expand_altrep=True,
                    altrep_constructor_dict=DEFAULT_ALTREP_MAP,
                )
                return _value(parser.parse_all().object)
            return _value(parse_data(raw).object)
        except NotImplementedError as error:
            raise SfmrError(
                f"This R file holds a kind of object that cannot be read without R ({error}). Save "
                "the table alone, with saveRDS()."
            ) from None


class _Parser(ParserXDR):
    """rdata stops at a vector of raw bytes. This steps over it, since it is never a series."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        start = self.file.tell()
        if info_int is None or RObjectType(info_int) is RObjectType.RAW:
            if (info := parse_r_object_info(self.parse_int())).type is RObjectType.RAW:
                self.parse_string(self.parse_int())
                if info.attributes:
                    self.parse_R_object(reference_list, bytecode_rep_list)
                return RObject(info, None, None)
            self.file.seek(start)
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)


def _value(item: RObject) -> RValue:
    item = item.referenced_object or item
    if item.info.type.name == "LIST":
        pairs = _pairs(item)
        return RValue(list(pairs.values()), {"names": RValue(np.array(list(pairs), object))})
    match item.info.type.name:
        case "REAL" | "INT" | "LGL":
            # R's NA is a signalling NaN, which arithmetic quiets.
            with np.errstate(invalid="ignore"):
                data: Any = np.ma.filled(item.value.astype(float), np.nan) * 1.0
        case "STR":
            data = np.array([_text(element) for element in item.value], object)
        case "VEC":
            data = [_value(element) for element in item.value]
        case _:
            return RValue()
    return RValue(data, _pairs(item.attributes), item.info.type.name == "LGL")


def _pairs(item: RObject | None) -> dict[str, RValue]:
    pairs = {}
    while item is not None and item.info.type.name == "LIST":
        tag = item.tag and (item.tag.referenced_object or item.tag)
        head, item = item.value
        pairs[(tag and _text(tag.value)) or ""] = _value(head)
    return pairs


def _text(item: RObject) -> str | None:
    if item.value is None:
        return None
    return str(
        item.value.decode("cp1252" if item.info.gp & CharFlags.LATIN1 else "utf-8", "replace")
    )
