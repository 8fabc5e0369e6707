"""Kernels give the same numbers on SIMD vectors and on the plain fallback."""

import json
import subprocess
import sys

import numpy as np

import estimators
from estimators.model import lanes, simd
from estimators.support.code_cache import _describe

WITH_BROKEN_VECTORS = """
import json, sys, numpy as np, estimators
from estimators.model import simd
simd.load = lambda matrix, row: None  # Numba cannot compile a call to this.
fit = estimators.fit(np.array(json.load(sys.stdin)), "exact", p=1, q=1)
print(json.dumps([sys.modules["estimators.model.lanes"].WIDTH, fit.d, fit.loglik]))
"""


def test_the_vectors_are_used_and_are_part_of_a_kernels_cache_key(monkeypatch):
    assert lanes.WIDTH == simd.WIDTH > 1
    before = list(_describe(lanes._use_every_operation, {}))
    monkeypatch.setitem(simd._INSTRUCTIONS, next(iter(simd._INSTRUCTIONS)), "frem")
    assert list(_describe(lanes._use_every_operation, {})) != before


def test_the_fallback_gives_the_same_fit_when_the_vectors_do_not_compile():
    y = np.convolve(np.random.default_rng(1).standard_normal(150), 0.7 ** np.arange(9), "valid")
    done = subprocess.run(
        [sys.executable, "-c", WITH_BROKEN_VECTORS],
        input=json.dumps(y.tolist()),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "SIMD vectors do not compile" in done.stderr
    width, d, loglik = json.loads(done.stdout)
    fit = estimators.fit(y, "exact", p=1, q=1)
    assert width == 1
    assert abs(d - fit.d) < 1e-5
    assert abs(loglik - fit.loglik) < 1e-8
