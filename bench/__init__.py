"""Benchmarks: `python -m bench.papers` repeats the papers, and `python -m bench.speed` times orbnav."""
