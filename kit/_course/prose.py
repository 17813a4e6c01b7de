"""Markdown as HTML that needs no script: equations become MathML, which browsers draw."""

import re
from collections.abc import Collection, Iterator
from html import escape, unescape
from itertools import pairwise
from typing import Any
from urllib.parse import unquote, urlsplit

import pygments
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from kit._core import checks


def highlight(code: str, language: str = "python", _options: str = "") -> str:
    if language != "python":
        return escape(code)
    return pygments.highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))


_MARKDOWN = MarkdownIt("commonmark", {"highlight": highlight}).enable(["table", "strikethrough"])
_MATH = re.compile(
    r"(?P<ticks>`+).+?(?P=ticks)|\\\$"  # code, and an escaped dollar, are not equations
    r"|\$\$(?P<block>.+?)\$\$"
    r"|\$(?P<inline>(?:[^$`\n]|\n(?!\n))+)\$"
    r"|(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.+?\\end\{(?P=name)\})",
    re.S,
)
_PLACE = re.compile("\ue000([0-9]+)\ue000")


def _mathml(latex: str, block: bool) -> str:
    source = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    source = re.sub(r"\\(begin|end)\{equation\*?\}", "", source)
    source = re.sub(r"\\(arg|Pr|deg|dim|ker)(?![A-Za-z])", r"\\operatorname{\1}", source)
    source = re.sub(r"\\[bB]igg?[lrm]?\s*(?=\\)", "", source)  # it cannot size a named bracket
    try:
        mathml = convert(source, display="block" if block else "inline")
        if not (unknown := re.search(r">(\\[A-Za-z]+)<", mathml)):
            return re.sub(r"(?<=<mtext>).*?(?=</mtext>)", lambda m: escape(unescape(m[0])), mathml)
        cause = unknown[1]
    except Exception as error:  # the converter's errors have no common base
        cause = type(error).__name__
    checks.warn(f"The equation {latex.strip()!r} is shown as LaTeX: it failed at {cause}.")
    return f"<code>{escape(latex)}</code>"


def _headings(tokens: list[Token]) -> Iterator[tuple[Token, str]]:
    for token, inline in pairwise(tokens):
        if token.type == "heading_open":
            yield token, "".join(child.content for child in inline.children or ())


def title(text: str) -> str | None:
    """The first heading."""
    return next((words for _, words in _headings(_MARKDOWN.parse(text))), None)


def render(text: str, pages: Collection[str] = (), attachments: Any = None) -> str:
    """Render `text`. Links to the notebooks named in `pages` lead to their pages."""
    equations = []

    def lift(found: re.Match[str]) -> str:
        """Take an equation out first, as JupyterLab does: its | and * are not markdown."""
        latex = found["block"] or found["inline"] or found["environment"]
        if latex is None:
            return found[0]
        equations.append(_mathml(latex, block=not found["inline"]))
        return f"\ue000{len(equations) - 1}\ue000"

    tokens = _MARKDOWN.parse(_MATH.sub(lift, text))
    for token, words in _headings(tokens):  # JupyterLab's anchors, so that links to them hold
        token.attrSet("id", _PLACE.sub("", words).replace(" ", "-"))
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    html = _PLACE.sub(lambda place: equations[int(place[1])], html)
    for name, bundle in (attachments or {}).items():
        for mime, data in bundle.items():
            html = html.replace(f'"attachment:{name}"', f'"data:{mime};base64,{data}"')
    return relink(html, pages)


def relink(html: str, pages: Collection[str]) -> str:
    """Point links at pages in place of notebooks, and unlink files that the site does not have."""

    def mend(link: re.Match[str]) -> str:
        url = urlsplit(link[3])
        if url.scheme or url.netloc or not url.path:
            return link[0]
        if unquote(url.path).removeprefix("./") not in pages:
            return link[1]
        page = url._replace(path=url.path.removesuffix(".ipynb") + ".html").geturl()
        return f"{link[1]} href={link[2]}{page}{link[2]}"

    return re.sub(r"""(<a\b[^<>]*?)\shref=(["'])(.*?)\2""", mend, html)
