"""How the kernels are compiled, cached and called."""

import os
import subprocess
import sys

import numpy as np
from numba import njit
from numpy.testing import assert_allclose

import fracmotion
from fracmotion.mechanics.angles import angle_of, sincos
from fracmotion.mechanics.arm import dynamics
from mechanics.chains import random_arm, with_masses, write_arm

USE_AN_ARM = """
import sys, fracmotion
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    arm = fracmotion.load(sys.argv[1])
    for q in arm.home, [arm.home, arm.home]:
        arm.inverse(arm.forward(q))
        arm.forward_dynamics(q, q, arm.inverse_dynamics(q, q, q))
    arm.simulate(arm.home, arm.home, 0.1)
print(len(compilations.buffer))
"""


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout.strip()


def test_a_new_robot_compiles_nothing(tmp_path):
    python(USE_AN_ARM, "puma560")
    random = np.random.default_rng(0)
    joints, keys = random_arm(random, "any", 7)
    assert python(USE_AN_ARM, write_arm(tmp_path / "new.toml", with_masses(random, joints), **keys)) == "0"


def test_a_platform_loads_no_arm_or_dynamics():
    modules = python("import sys, fracmotion; fracmotion.load('stewart'); print(*sys.modules)").split()
    unwanted = "fracmotion.mechanics.arm", "fracmotion.mechanics.platform_dynamics", "sympy"
    assert "fracmotion.mechanics.platform" in modules
    assert not set(unwanted) & set(modules)


def test_the_cache_notices_an_edit_to_a_callee(tmp_path):
    header = "from fracmotion.mechanics.jit import helper, kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import g\n@kernel\ndef f(): return g()")
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"{header}@helper\ndef g(): return {value}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        assert python("import outer; print(outer.f())", env=environment) == str(value)


def test_other_compiled_code_can_step_an_arm_without_the_heap():
    @njit(_nrt=False)
    def fall(chain, q, qd, tau, qdd):
        for _ in range(1000):
            dynamics.forward_dynamics(chain, q, qd, tau, qdd)
            for j in range(len(q)):
                q[j], qd[j] = q[j] + 1e-3 * qd[j], qd[j] + 1e-3 * qdd[j]

    arm, state = fracmotion.load("puma560").without_friction(), np.zeros((4, 6))
    fall(arm._chain, *state)
    assert_allclose(state[0], arm.simulate(np.zeros(6), np.zeros(6), 1, method="euler").q[-1], atol=1e-10)


def test_the_quick_trigonometry_matches_the_c_library():
    @njit
    def both(angles, points):
        return [sincos(x) for x in angles], [angle_of(z) for z in points]

    random = np.random.default_rng(0)
    angles = np.concatenate([random.normal(0, scale, 50_000) for scale in (1e-6, 3, 1e3, 1e6)] + [[np.nan]])
    edges = [0, 1, -1, 1j, -1j, 1 + 1j, complex(-1, -0.0), complex(np.nan, 1), complex(1, np.nan), 1e-300j]
    points = np.concatenate([random.normal(size=200_000) + 1j * random.normal(size=200_000), edges])
    pairs, arguments = both(angles, points)
    assert_allclose(pairs, np.column_stack([np.sin(angles), np.cos(angles)]), rtol=0, atol=1e-15)
    assert_allclose(arguments, np.angle(points), rtol=0, atol=1e-15)
