"""The manual's pages, taken apart for the tests."""

import re
from functools import cache

from helpers import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]


def text_of(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks_of(page):
    """The language and the text of each fenced block, in their order."""
    return re.findall(r"(?ms)^```(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"))


@cache
def quoted_messages():
    """Each as the pieces that stand between its ellipses."""
    quotes = re.findall("“(.*?)”", text_of("reference/messages.md"))
    return [quote.split(" … ") for quote in quotes]


def is_listed(message):
    return any(
        all(piece in message for piece in pieces) for pieces in quoted_messages()
    )
