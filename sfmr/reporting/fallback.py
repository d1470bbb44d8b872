"""Render a `.qmd` with nbclient and pandoc. docs/replicating.md says what of Quarto works."""

import json
import re
import subprocess
from collections import Counter
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from sfmr.errors import SfmrError, require
from sfmr.reporting.document import Cell, Verbatim, parse
from sfmr.reporting.execution import execute
from sfmr.reporting.markdown import escaped
from sfmr.storage.atomic import write_files

_INLINE = re.compile(r"`\{python\} ([^`]+)`")
_EQUATION = re.compile(r"(\$\$(?:(?!\$\$).)+\$\$)\s*\{#(eq-[\w-]+)\}", re.S)
_SECTION = re.compile(r"(?m)^#+ (.*?) *\{#(sec-[\w-]+)\}")
_REFERENCE = re.compile(r"`[^`]*`|(?<![\w\\])@((?:fig|tbl|eq|sec)-[\w-]*\w)")
_PICTURE = re.compile(r"(?<=\]\(data:image/png;base64,)[A-Za-z0-9+/=]+")
_STAND_IN = re.compile(r"(?<=data:image/png;base64,)[0-9a-f]{64}\b")
_KINDS = {"fig": "Figure", "tbl": "Table", "eq": "Equation"}
_FOR_PANDOC = (
    *("title", "subtitle", "author", "date", "abstract", "lang"),
    *("bibliography", "references", "csl", "nocite"),
)
_PANDOC_FLAGS = (
    *("--from=markdown", "--to=html5", "--standalone", "--embed-resources", "--mathml"),
    *("--citeproc", "--toc", "--toc-depth=2", "--columns=10000"),
)
# As in Quarto, anything but text shows its repr, such as np.int64(12).
_SHOW = (
    "_ = ({}); display(_) if hasattr(_, '_repr_markdown_') "
    "else print(_ if isinstance(_, str) else repr(_))"
)


def render_without_quarto(source: Path, params: Mapping[str, Any]) -> None:
    """Write the page beside its source."""
    pandoc = require("pypandoc", "reports").get_pandoc_path()
    meta, parts = parse(source)
    names = _names(parts)
    outputs = iter(execute(source, [code for part in parts for code in _codes(part, params)]))
    body = "".join(
        _cell(p, next(outputs), names) if isinstance(p, Cell) else _prose(p, outputs, names)
        for p in parts
    )
    # pandoc takes seconds to parse the pictures' bytes, so their digests stand in for them.
    pictures = {_digest(png): png for png in _PICTURE.findall(body)}
    page = _page(pandoc, source, meta, _PICTURE.sub(lambda found: _digest(found[0]), body))
    page = _STAND_IN.sub(lambda found: pictures.get(found[0], found[0]), page)
    write_files({source.with_suffix(".html"): page})


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def _page(pandoc: str, source: Path, meta: Mapping[str, Any], body: str) -> str:
    front = {"pagetitle": meta.get("title", source.stem), "lang": "en", "link-citations": True}
    front |= {name: meta[name] for name in _FOR_PANDOC if name in meta}
    sheets = [Path(__file__).with_name("page.css"), *_own_style_sheets(meta)]
    filters = [
        f"--lua-filter={name}" for name in meta.get("filters", ()) if str(name).endswith(".lua")
    ]
    done = subprocess.run(
        [pandoc, *filters, *_PANDOC_FLAGS, *(f"--css={sheet}" for sheet in sheets)],
        input=f"---\n{json.dumps(front, default=str, ensure_ascii=False)}\n---\n\n{body}",
        capture_output=True,
        encoding="utf-8",
        cwd=source.parent,
        check=False,
    )
    if done.returncode or re.search("Citeproc|Could not", done.stderr):
        raise SfmrError(f"pandoc could not render {source}: {done.stderr.strip()}")
    return done.stdout


def _own_style_sheets(meta: Mapping[str, Any]) -> list[str]:
    found: Any = meta
    for name in ("format", "html", "css"):
        found = found.get(name, []) if isinstance(found, dict) else []
    return [found] if isinstance(found, str) else list(found or [])


def _codes(part: str | Cell, params: Mapping[str, Any]) -> list[str]:
    """What a part runs: a cell's code, or each inline expression in prose."""
    if isinstance(part, Verbatim):
        return []
    if not isinstance(part, Cell):
        return [_SHOW.format(code) for code in _INLINE.findall(part)]
    code = part.code if part.options.get("eval", True) else ""
    if "parameters" in part.options.get("tags", ()):
        code += f"\nglobals().update(__import__('json').loads({json.dumps(params, default=str)!r}))"
    return [code]


def _names(parts: list[str | Cell]) -> dict[str, str]:
    """What a reference to each label reads as, such as "Figure 2"."""
    names, counts = dict[str, str](), Counter[str]()
    for part in parts:
        prose = "" if isinstance(part, Cell | Verbatim) else part
        names |= {label: title for title, label in _SECTION.findall(prose)}
        own = [str(part.options.get("label", ""))] if isinstance(part, Cell) else []
        for label in own + re.findall(r"\{#((?:fig|tbl|eq)-[\w-]+)", prose):
            if (kind := label.split("-")[0]) in _KINDS:
                counts[kind] += 1
                names[label] = f"{_KINDS[kind]}\xa0{counts[kind]}"
    return names


def _prose(text: str, outputs: Iterator[list[Any]], names: Mapping[str, str]) -> str:
    if isinstance(text, Verbatim):
        return text

    def value(_: re.Match[str]) -> str:
        shown = next(outputs)
        if shown[-1].output_type == "stream":
            return escaped(
                "".join(output.text for output in shown if output.get("name") == "stdout")
            )
        return str(shown[-1].data["text/markdown"])

    def link(found: re.Match[str]) -> str:
        # An unknown label is left for pandoc, which reports it as a missing citation.
        return f"[{names[found[1]]}](#{found[1]})" if found[1] in names else found[0]

    text = _EQUATION.sub(
        lambda m: f"[{m[1]} [({names[m[2]].split()[1]})]{{.number}}]{{#{m[2]} .equation}}", text
    )
    return _INLINE.sub(value, _REFERENCE.sub(link, text))


def _cell(cell: Cell, outputs: list[Any], names: Mapping[str, str]) -> str:
    options, label, blocks = cell.options, str(cell.options.get("label")), []
    if not options.get("include", True):
        return ""
    if options.get("echo", True):
        blocks.append(
            f"<details><summary>Code</summary>\n\n{_fenced(cell.code, 'python')}\n\n</details>"
        )
    shown = [_output(output, options) for output in outputs] if options.get("output", True) else []
    if label in names:
        kind = label.split("-")[0]
        caption = f"::: caption\n{names[label]}: {options.get(f'{kind}-cap', '')}\n:::"
        shown = [
            f"::::: {{#{label} .{kind}}}",
            *([caption, *shown] if kind == "tbl" else [*shown, caption]),
            ":::::",
        ]
    return "\n" + "\n\n".join([*blocks, *shown]) + "\n"


def _output(output: Any, options: Mapping[str, Any]) -> str:
    if output.output_type == "stream":
        if output.name == "stderr" and not options.get("warning", True):
            return ""
        return str(output.text if options.get("output") == "asis" else _fenced(output.text, "text"))
    if png := output.data.get("image/png"):
        width = output.metadata.get("image/png", {}).get("width", "")
        attributes = f'width="{width}" alt="{escaped(options.get("fig-cap", ""))}"'
        return f"![](data:image/png;base64,{''.join(png.split())}){{{attributes}}}"
    if html := output.data.get("text/html"):
        return _fenced(html, "{=html}")
    return str(
        output.data.get("text/markdown") or _fenced(output.data.get("text/plain", ""), "text")
    )


def _fenced(text: str, kind: str) -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{kind}\n{text.rstrip()}\n{fence}"
