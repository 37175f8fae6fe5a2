"""Answers as HTML, for notebooks and for pages. It needs no script and no network."""

from .answers import as_html, as_page

__all__ = ["as_html", "as_page"]
