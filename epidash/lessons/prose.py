"""A lesson's Markdown as a tree of a few harmless elements. No markup passes through, so no script can."""

import functools
import re
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from epidash.errors import InputError

#: Text, or {"tag": name, "children": [...]}, or {"math": TeX, "display": bool}.
Node = str | dict[str, Any]

USE_SINGLE_QUOTES = "Put text with formulas in single quotes, as in '''$\\tau$'''."

_TAGS = {
    "paragraph": "p",
    "heading": "h4",
    "blockquote": "blockquote",
    "bullet_list": "ul",
    "ordered_list": "ol",
    "list_item": "li",
    "strong": "strong",
    "em": "em",
    "hardbreak": "br",
}
_FORMULA = re.compile(r"\$\$.+?\$\$|\$.+?\$", re.DOTALL)
# What TOML's double quotes make of \tau, \frac, \beta, \rho and \nu.
_SWALLOWED = re.compile(r"(?<![\n\t])\t[a-z]|[\f\b\r][a-z]|\n(?:u|eq|abla)(?![a-z])")


def parse_prose(text: str) -> list[Node]:
    if any(_SWALLOWED.search(formula) for formula in _FORMULA.findall(text)):
        raise InputError(f"A backslash in a formula was read as an escape. {USE_SINGLE_QUOTES}")
    return _children(SyntaxTreeNode(_parser().parse(text)))


@functools.cache
def _parser() -> MarkdownIt:
    markdown = MarkdownIt("commonmark", {"html": False}).disable(["code", "hr"])
    return markdown.use(dollarmath_plugin, allow_labels=False, allow_digits=False, double_inline=True)


def _children(parent: SyntaxTreeNode) -> list[Node]:
    return [node for child in parent.children for node in _convert(child)]


def _convert(node: SyntaxTreeNode) -> list[Node]:
    if node.type.startswith("math"):
        return [{"math": node.content.strip(), "display": node.type != "math_inline"}]
    if node.type == "link" and re.match(r"https?://|\?", address := str(node.attrs["href"])):
        return [{"tag": "a", "href": address, "children": _children(node)}]
    if node.type in ("code_inline", "fence"):
        return [{"tag": "pre" if node.type == "fence" else "code", "children": [node.content]}]
    if node.type in _TAGS:
        return [{"tag": _TAGS[node.type], "children": _children(node)}]
    # An image leaves only its description, since the page makes no outside request.
    return _children(node) or [" " if node.type == "softbreak" else node.content]
