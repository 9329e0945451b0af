"""A report: one HTML page that needs no network."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from orbnav.data.search import PathLike
from orbnav.formats.output import atomic_write
from orbnav.propagation import Trajectory
from orbnav.reports import provenance
from orbnav.reports.orbit_view import orbit_view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VECTOR_POINTS = 3000
_SUMMARY_LINES = 16
# The browser refuses to fetch anything, whatever a script asks for.
_POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; max-width: 1150px; margin: 2em auto; padding: 0 1.5em }
h1 { font-size: 1.1em; font-weight: 500; color: #57606a; margin: 0 }
h2 { font-size: 1.15em; border-bottom: 1px solid #d8dee4; margin-top: 2em }
h3 { font-size: 1em; margin-bottom: 0.3em }
.answer { font-size: 1.45em; font-weight: 600; line-height: 1.3; margin: 0.4em 0 0.8em }
.warning { background: #fff6d6; border-left: 4px solid #d4a72c; padding: 0.4em 0.8em; margin: 0.5em 0 }
pre { background: #f6f8fa; padding: 1em; overflow-x: auto; font-size: 0.85em; margin-top: 0 }
figure { margin: 0 }
figure > svg { width: 100%; height: auto }
td { padding: 0.1em 2em 0.1em 0; font-size: 0.9em }
td + td { font-family: monospace; overflow-wrap: anywhere }
"""


@dataclass(frozen=True, kw_only=True)
class Report:
    """`answer` is one sentence, and `summary` the figures behind it. `scenarios` maps file names to their text."""

    title: str
    answer: str
    summary: str
    warnings: Sequence[str]
    figure: "Figure"
    orbits: Mapping[str, Trajectory]
    command: str
    scenarios: Mapping[str, str]
    files: Sequence[Path]

    def save(self, path: PathLike) -> None:
        """Write the page, whole or not at all."""
        parts = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(self.title)}</title><style>{_STYLE}</style></head><body>",
            f'<h1>{escape(self.title)}</h1><p class="answer">{escape(self.answer)}</p>',
            *(f'<p class="warning">Warning: {escape(warning)}</p>' for warning in self.warnings),
            _summary(self.summary.strip()),
            f"<h2>Plots</h2><figure>{_svg(self.figure)}</figure>",
            *([f"<h2>In three dimensions</h2>{orbit_view(self.orbits)}"] if self.orbits else []),
            f"<h2>To repeat this run</h2><h3>Command</h3><pre>{escape(self.command)}</pre>",
            *(f"<h3>{escape(name)}</h3><pre>{escape(text)}</pre>" for name, text in self.scenarios.items()),
            f"<h3>Versions</h3>{_table(provenance.versions())}",
            f"<h3>Data, by SHA-256</h3>{_table(provenance.checksums(self.files))}",
            "</body></html>\n",
        ]
        with atomic_write(path) as file:
            file.write("\n".join(parts))


def _summary(text: str) -> str:
    """Its first paragraphs, and the rest folded away, so that the plots stay near the answer."""
    lines = text.split("\n")
    cut = next((at for at, line in enumerate(lines) if at > _SUMMARY_LINES and not line), len(lines))
    first, rest = (f"<pre>{escape(chr(10).join(part))}</pre>" for part in (lines[:cut], lines[cut + 1 :]))
    return first + f"<details><summary>More figures</summary>{rest}</details>" * (cut < len(lines))


def _table(rows: Iterable[tuple[str, str]]) -> str:
    return (
        f"<table>{''.join(f'<tr><td>{escape(name)}</td><td>{escape(value)}</td></tr>' for name, value in rows)}</table>"
    )


def _svg(figure: "Figure") -> str:
    """The figure with its words as text, in the browser's fonts, and its densest curves as pictures."""
    import matplotlib
    from matplotlib.collections import Collection
    from matplotlib.lines import Line2D

    for line in figure.findobj(Line2D):
        line.set_rasterized(len(line.get_xydata()) > _MOST_VECTOR_POINTS)  # type: ignore[arg-type]
    for collection in figure.findobj(Collection):
        collection.set_rasterized(True)
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
