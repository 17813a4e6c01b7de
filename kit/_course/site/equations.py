"""Equations as MathML, which browsers draw with no script and no font to fetch.

JupyterLab takes equations out before it reads markdown, so their | and * and line breaks are never
markdown. MyST's own rules differ. So `lift` puts an inert tag in each one's place, and `draw` fills
those tags once the page has been parsed.
"""

import re
from html import escape, unescape
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

from kit._core import checks

_MATH = re.compile(
    r"(?P<fence>`+|~~~+).+?(?P=fence)|\\\$"  # code, and an escaped dollar, are not equations
    r"|\$\$(?P<block>.+?)\$\$"
    r"|\$(?P<inline>(?:[^$`\n]|\n(?!\n))+)\$"
    r"|(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.+?\\end\{(?P=name)\})",
    re.S,
)
_LIFTED = re.compile(r'<span data-(block|inline)-math="([0-9a-f]+)">')


def lift(text: str) -> str:
    """Markdown with a tag in place of each equation."""

    def tag(found: re.Match[str]) -> str:
        latex = found["block"] or found["inline"] or found["environment"]
        if latex is None:
            return found[0]
        line = text[text.rfind("\n", 0, found.start()) + 1 : found.start()]
        if depth := re.split(r"[^\s>]", line)[0].count(">"):  # within a quotation
            latex = re.sub(rf"\n(?: *>){{1,{depth}}}", "\n", latex)
        kind = "inline" if found["inline"] else "block"
        return f'<span data-{kind}-math="{latex.encode().hex()}"></span>'

    return _MATH.sub(tag, text)


def filled(html: str) -> str:
    """HTML with MathML in the tags that `lift` left."""

    def fill(tag: re.Match[str]) -> str:
        return f'<span class="{tag[1]}-math">{_mathml(bytes.fromhex(tag[2]).decode(), tag[1])}'

    return _LIFTED.sub(fill, html)


def draw(app: Any, page: nodes.document) -> None:
    """Fill the tags of a page that Sphinx has read."""
    for raw in page.findall(nodes.raw):
        raw[:] = [nodes.Text(filled(raw.astext()))]


def _mathml(latex: str, display: str) -> str:
    source = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    source = re.sub(r"\\(begin|end)\{equation\*?\}", "", source)
    source = re.sub(r"\\(arg|Pr|deg|dim|ker)(?![A-Za-z])", r"\\operatorname{\1}", source)
    source = re.sub(r"\\[bB]igg?[lrm]?\s*(?=\\)", "", source)  # it cannot size a named bracket
    try:
        mathml = convert(source, display=display)
        if not (unknown := re.search(r">(\\[A-Za-z]+)<", mathml)):
            return re.sub(r"(?<=<mtext>).*?(?=</mtext>)", lambda m: escape(unescape(m[0])), mathml)
        cause = unknown[1]
    except Exception as error:  # the converter's errors have no common base
        cause = type(error).__name__
    checks.warn(f"The equation {latex.strip()!r} is shown as LaTeX: it failed at {cause}.")
    return f"<code>{escape(latex)}</code>"
