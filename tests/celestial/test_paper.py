import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(("part", "figures"), [("celestial", 56), ("celestial_filter", 10)])
def test_every_figure_of_the_benchmark_holds(part, figures, tmp_path):
    command = [sys.executable, "-m", "bench.papers", part, "--output", tmp_path]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], encoding="utf-8")
    assert (printed.count("| yes "), printed.count("| NO ")) == (figures, 0)
