"""The installed extension on emulated CPUs without AVX, and without AVX-512."""

import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest

SCRIPT = """
import numpy as np, orbnav as on
start = on.Orbit("earth", "2021-03-18", [6778e3, 0, 0, 0, 4763.3, 6009.8], mass=100)
air = on.Drag(on.HarrisPriester(3), cd=2, area=1)
forces = [on.Gravity("egm96", 30), on.ThirdBody("sun"), air, on.SolarPressure(cr=1, area=1), on.SolidTides()]
options = dict(times=[3000], integrator=on.GaussJackson(30))
run = on.propagate(start, forces, stm=True, **options)
many = on.propagate_many(start, start.state + np.eye(6), forces, **options)
print(on._core.instruction_set, *run.states[0], *run.stm[0, 0], *many.states[5, 0])
"""


def answer(*emulator):
    done = subprocess.run([*emulator, sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    name, *numbers = done.stdout.split()
    return name, np.array(numbers, float)


def test_the_baseline_can_be_asked_for(monkeypatch):
    _, best = answer()
    monkeypatch.setenv("ORBNAV_SIMD", "baseline")
    name, numbers = answer()
    assert name == "baseline"
    np.testing.assert_allclose(numbers, best, rtol=1e-9)


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-x86_64")
@pytest.mark.parametrize(("cpu", "instruction_set"), [("Nehalem", "baseline"), ("Haswell", "avx2")])
def test_an_older_cpu_gives_the_same_answer(cpu, instruction_set, monkeypatch):
    _, native = answer()
    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)  # it would name the real CPU
    name, numbers = answer("qemu-x86_64", "-cpu", cpu)
    assert name == instruction_set
    np.testing.assert_allclose(numbers, native, rtol=1e-9)
