"""The manual's links lead somewhere, and every public function has an example."""

import inspect
import re

import pytest

import sfmr
from tests.support import PAGES


def public_functions():
    for name in sfmr.__all__:
        found = getattr(sfmr, name)
        if inspect.ismodule(found):
            members = [getattr(found, inner) for inner in found.__all__]
        elif inspect.isclass(found):
            members = [member for key, member in vars(found).items() if not key.startswith("_")]
        else:
            members = [found]
        yield from filter(inspect.isfunction, members)


def test_every_public_function_has_an_example():
    assert [f.__qualname__ for f in public_functions() if ">>> " not in f.__doc__] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
