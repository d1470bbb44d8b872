"""Faults in finished pages, whichever program rendered them."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

_SLIPS = {
    "a repr": r"np\.\w+\(|<[\w.]+ object at |\bTimestamp\(|\bPeriod\(",
    "a missing value": r"\bnan\b",
    "code that was not run": r"\{python\}",
    "a reference that was not resolved": r"@(fig|tbl|eq|sec)-",
}
_NOT_PROSE = ("pre", "script", "style")


class Page(HTMLParser):
    """A page's title, anchors, links, what it loads, and its words outside blocks of code."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.title, self.words, self._inside = "", "", ""
        self.anchors: set[str] = set()
        self.links: list[str] = []
        self.loads: list[str] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Note the tag's anchor and address."""
        found = {name: value for name, value in attrs if value}
        if "id" in found:
            self.anchors.add(found["id"])
        if address := found.get("href") or found.get("src"):
            (self.links if tag == "a" else self.loads).append(address)
        if tag in (*_NOT_PROSE, "title") and not self._inside:
            self._inside = tag

    def handle_endtag(self, tag: str) -> None:
        """Go back to prose."""
        if tag == self._inside:
            self._inside = ""

    def handle_data(self, data: str) -> None:
        """Keep the text."""
        if not self._inside:
            self.words += data
        elif self._inside == "title":
            self.title = self.title or data


def slips(report: Page) -> Iterator[str]:
    """What a report shows that is not meant for a reader."""
    for what, pattern in _SLIPS.items():
        if found := re.search(pattern, report.words):
            yield f"shows {what}: {report.words[found.start() :][:40]!r}"


def broken_links(site: Path) -> Iterator[str]:
    """Links within the site that lead nowhere, and anything that needs a network to load."""
    pages = {path.resolve(): Page(path) for path in site.rglob("*.html")}
    for path, page in pages.items():
        for address in [*page.links, *page.loads]:
            url = urlsplit(address)
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if url.scheme or url.netloc:
                sound = url.scheme == "data" or address not in page.loads
            elif url.fragment and target in pages:
                sound = unquote(url.fragment) in pages[target].anchors
            else:
                sound = target.is_file()
            if not sound:
                yield f"{path.name} has a link that fails offline: {address}"
