"""Describing a table that is none of our own kinds."""

from orbnav.data.search import PathLike
from orbnav.formats.facts import Facts, span_facts
from orbnav.formats.table import column_titles, columns_in, read_table
from orbnav.formats.text import read_text


def recognise(head: str) -> bool:
    """Tell whether a file that starts so is a table."""
    return bool(column_titles(head))


def describe(path: PathLike) -> Facts:
    """Return the columns and the number of rows, and the span of time if there is a column of epochs."""
    text = read_text(path, quiet=True)
    titles = column_titles(text)
    if columns_in(text, ["epoch"]):
        return span_facts([read_table(path, ["epoch"]).epochs()]) | {"columns": titles}
    return {"count": len(read_table(path, titles[:1] or ["epoch"], titles[1:])), "columns": titles}
