import numpy as np
import pytest
from scipy import signal

from estimators.methods.bayes.diagnostics import convergence
from estimators.methods.bayes.posterior import Posterior


def autoregressive_chains(ar, draws=601):
    return signal.lfilter([1], [1, -ar], np.random.default_rng(5).normal(size=(4, draws)))


def with_orders(p):
    d = autoregressive_chains(0.0, p.shape[1])
    return Posterior({"d": d, "ar1": 0.5 * p, "const": d[::-1], "p": p, "q": 0 * p})


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_agree_with_arviz_on_the_exported_draws():
    arviz = pytest.importorskip("arviz", reason="needs ArviZ: pip install arviz")
    posterior = Posterior(
        {
            "d": autoregressive_chains(0.8, 600),
            "antithetic": autoregressive_chains(-0.3, 600),
            "apart": autoregressive_chains(0.5, 600) + np.arange(4)[:, None],
            "wider": autoregressive_chains(0.5, 600) * np.arange(1, 5)[:, None],
            "tied": autoregressive_chains(0.5, 600).round(),
        }
    )
    data, ours = posterior.to_arviz(), posterior.diagnostics()
    assert dict(data.posterior.sizes) == {"chain": 4, "draw": 600}
    for column, theirs in (
        ("r_hat", arviz.rhat(data)),
        ("ess_bulk", arviz.ess(data, method="bulk")),
        ("ess_tail", arviz.ess(data, method="tail", prob=(0.05, 0.95))),
    ):
        assert ours[column].to_dict() == pytest.approx({k: float(theirs[k]) for k in ours.index})


def test_the_effective_size_of_an_autoregression_is_as_in_theory():
    found = convergence(autoregressive_chains(0.5, 20_001))
    assert found.ess_bulk == pytest.approx(80_000 / 3, rel=0.1)


def test_chains_stuck_in_different_models_are_not_converged():
    r_hat, _ = with_orders(np.repeat([[0], [0], [1], [1]], 500, axis=1)).worst_diagnostics()
    assert r_hat > 2


def test_an_order_that_is_certain_does_not_spoil_the_diagnostics():
    r_hat, ess = with_orders(np.ones((4, 500), int)).worst_diagnostics()
    assert r_hat < 1.01
    assert ess > 400


def test_tables_of_draws_and_models():
    posterior = with_orders(np.tile([1, 1, 1, 0], (4, 25)))
    assert posterior.parameters == ["d", "const"]
    assert posterior.model_probabilities().to_dict() == {0: {0: 0.25, 1: 0.75}}
    assert posterior.draws.loc[103, ["chain", "draw", "d"]].tolist() == [
        1,
        3,
        posterior.chains["d"][1, 3],
    ]
    text = posterior.summary()
    assert "ARFIMA(1,d,0), with probability 0.750" in text
    assert text.splitlines()[-1].split() == ["ar1", "0.5000", "0.0000"]
