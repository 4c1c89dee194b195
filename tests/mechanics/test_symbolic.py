import sys

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import fracmotion
from mechanics.chains import load_arm, random_arm, with_masses


def evaluate(model, q, qd):
    values = model.parameters | dict(zip(model.q + model.qd, [*q, *qd], strict=True))
    values = {name: sympy.Float(value) for name, value in values.items()}
    for name, expression in model.terms:
        values[name] = expression.xreplace(values)
    return [np.array(matrix.xreplace(values), float) for matrix in (model.T, model.M, model.C, model.G)]


def assert_is_the_model_of(arm, T, M, C, G, q, qd):
    assert_allclose(T, arm.forward(q), atol=1e-9)
    assert_allclose(M, arm.mass_matrix(q), atol=1e-9)
    assert_allclose(C, arm.coriolis_matrix(q, qd), atol=1e-9)
    assert_allclose(M @ q + C @ qd + G.ravel(), arm.without_friction().inverse_dynamics(q, qd, q), atol=1e-9)


@pytest.mark.parametrize(("seed", "count"), list(enumerate([1, 2, 2, 3, 3, 4, 4, 6])))
def test_lagrange_equals_newton_euler(tmp_path, seed, count):
    random = np.random.default_rng(seed)
    joints, keys = random_arm(random, "any", count)
    arm = load_arm(tmp_path, with_masses(random, joints), gravity=random.uniform(-6, 6, 3), **keys)
    q, qd = random.uniform(-1, 1, (2, count))
    assert_is_the_model_of(arm, *evaluate(arm.symbolic_model(symbols=seed % 2 == 0), q, qd), q, qd)


def test_the_polar_arm_reads_as_in_the_textbook():
    model = fracmotion.load("polar").symbolic_model(symbols=True)
    m1, m2, length, q2, qd1, qd2 = sympy.symbols("m1 m2 rz1 q2 qd1 qd2")
    assert sympy.diag(m1 * length**2 + m2 * q2**2, m2) == model.M
    assert list(model.C * sympy.Matrix(model.qd)) == [2 * m2 * q2 * qd1 * qd2, -m2 * q2 * qd1**2]
    assert list(model.G) == [0, 0]


def test_the_printed_model_of_six_joints_is_short_and_right(cli):
    result = cli("model", "puma560")
    assert len(result.out) < 30_000
    q, qd = np.random.default_rng(0).uniform(-1, 1, (2, 6))
    names = (
        {"sin": np.sin, "cos": np.cos} | {key: np.full((7, 7), np.nan) for key in "TMC"} | {"G": np.zeros(7)}
    )
    names |= {f"q{j + 1}": q[j] for j in range(6)} | {f"qd{j + 1}": qd[j] for j in range(6)}
    exec(result.out, names)
    matrices = names["T"][1:5, 1:5], names["M"][1:, 1:], names["C"][1:, 1:], names["G"][1:]
    assert_is_the_model_of(fracmotion.load("puma560"), *matrices, q, qd)


def test_latex_and_json(cli):
    latex = cli("model", "polar", "--latex", "--symbols").out
    assert r"C_{2,1} &= - m_{2} q_{2} \dot{q}_{1}" in latex
    assert latex.count(r"\begin{align*}") == latex.count(r"\end{align*}") == 6
    assert cli("model", "polar", "--json").json["M"] == [["1.5*q2**2 + 0.125", "0"], ["0", "1.5"]]


def test_an_arm_without_masses_gets_symbols_for_them(cli, tmp_path):
    path = tmp_path / "link.toml"
    path.write_text('kind = "arm"\n[[joint]]\n')
    result = cli("model", path)
    assert "M[1,1] = Izz1 + m1*rx1**2 + m1*ry1**2" in result.out
    assert "has no masses" in result.err


def test_without_sympy_or_an_arm(cli, monkeypatch):
    assert "is a platform" in cli("model", "stewart").err
    monkeypatch.setitem(sys.modules, "sympy", None)
    monkeypatch.delitem(sys.modules, "fracmotion.mechanics.arm.symbolic", raising=False)
    result = cli("model", "polar")
    assert result.status == 2
    assert "pip install 'fracmotion[symbolic]'" in result.err
