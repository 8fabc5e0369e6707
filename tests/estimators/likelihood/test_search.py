"""The cheap likelihoods on which the search locates modes, against the accurate one."""

import numpy as np
import pytest

import estimators
from estimators.batch import Batch
from estimators.likelihood import cosine, search
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood
from estimators.model.quadrature import FINE, FINEST, ROUGH
from estimators.optimize.coordinates import ModelParameters
from sim import simulate


@pytest.mark.parametrize(("quadrature", "error"), [(FINE, 1e-7), (ROUGH, 0.1)])
@pytest.mark.parametrize(
    ("d", "ar", "ma"),
    [(0.3, 0.5, 0.3), (0.499, 0.999, 0.0), (-0.5, 0.0, -0.9999), (1.4, -0.9, 0.9), (-0.8, 0.99, 0)],
)
def test_each_quadrature_has_its_accuracy(quadrature, error, d, ar, ma):
    batch = Batch(simulate(n=500, d=d, ar=[ar], ma=[ma], seed=1, size=1))
    options = ExactOptions(p=1, q=1, d_max=1.5)
    model = ModelParameters(np.array([d]), np.array([[ar]]), np.array([[ma]], float))
    found, expected = (
        ExactLikelihood(batch, options, rule)(model, np.zeros(1, np.intp))
        for rule in (quadrature, FINEST)
    )
    assert found == pytest.approx(expected, abs=error)


@pytest.mark.parametrize(
    ("process", "options"),
    [
        ({"d": 0.2, "ar": [-0.5]}, {"p": 1}),
        ({"d": -0.9, "ma": [0.5]}, {"q": 1, "trend": 1}),
        ({"d": 1.3, "ar": [0.6, -0.7], "ma": [0.3, 0.5]}, {"p": 2, "q": 2, "d_max": 2.5}),
    ],
)
def test_the_cosine_likelihood_has_nearly_the_exact_mode_and_curvature(process, options):
    panel = simulate(n=1000, seed=2, size=5, **process)
    found = cosine.candidates(ExactLikelihood(Batch(panel), ExactOptions(**options)))
    best = np.arange(5), found.log_weights.argmax(axis=1)
    exact = estimators.fit_many(panel, "exact", **options)
    assert (abs(found.natural[best][:, 0] - exact.d_hat) < 0.5 * exact.se).all()
    np.testing.assert_allclose(found.se[best], exact.se, rtol=0.1)


def test_skipping_hopeless_bounds_changes_no_choice(monkeypatch):
    panel = np.vstack([simulate(n=200, d=d, ar=[0.4], seed=3, size=8) for d in (-0.2, 0.4, 1.3)])
    screened = estimators.fit_many(panel, "bfr", p=1)
    monkeypatch.setattr(search, "_cosine_suffices", lambda likelihood: False)
    plain = estimators.fit_many(panel, "bfr", p=1)
    assert screened.d_max.nunique() > 2
    np.testing.assert_allclose(screened[["d_max", "d_hat"]], plain[["d_max", "d_hat"]], atol=1e-5)
