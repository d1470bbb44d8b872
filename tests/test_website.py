"""The site's checks find what they are for."""

import pytest

from website.checks import Page, broken_links, slips


@pytest.mark.parametrize(
    ("body", "faults"),
    [
        ('<a href="b.html#here">b</a> <a href="https://example.org">out</a>', 0),
        ('<img src="data:image/png;base64,">', 0),
        ('<a href="c.html">c</a>', 1),
        ('<a href="b.html#there">b</a> <a href="#there">a</a>', 2),
        ('<script src="https://example.org/a.js"></script>', 1),
    ],
)
def test_broken_links_and_remote_resources_are_found(tmp_path, body, faults):
    (tmp_path / "a.html").write_text(body)
    (tmp_path / "b.html").write_text('<h1 id="here">b</h1>')
    assert len(list(broken_links(tmp_path))) == faults


@pytest.mark.parametrize("slip", ["np.int64(12)", "nan%", "?@fig-a", "<code>{python} a</code>"])
def test_a_slip_is_found_in_prose_but_not_in_a_block_of_code(tmp_path, slip):
    for tag, faults in [("p", 1), ("pre", 0)]:
        (tmp_path / "a.html").write_text(f"<{tag}>It is {slip}.</{tag}>")
        assert len(list(slips(Page(tmp_path / "a.html")))) == faults
