"""The method ``bayes``."""

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.bayes.options import BayesOptions
from estimators.result import Estimates


def _estimate(batch: Batch, options: BayesOptions) -> Estimates:
    from estimators.methods.bayes.inference import estimate

    return estimate(batch, options)


def _is_quadratic(options: BayesOptions) -> bool:
    return options.likelihood == "exact" and not options.only_d


def _seconds(n: int, options: BayesOptions) -> float:
    steps = options.chains * (options.kept_draws + options.pilot_draws)
    if options.tabulated:
        return 2e-6 * steps + 3e-6 * n
    evaluation = 3e-5 + 3e-10 * n**2 if _is_quadratic(options) else 3e-6 + 1.6e-8 * n
    evaluations = 2 + options.unknown_orders + (options.innovations != "gaussian")
    search = 0.25 if options.unknown_orders else 0.0
    return search + steps * evaluation * evaluations * (6 if options.presample == "updated" else 1)


def _min_length(options: BayesOptions) -> int:
    return 16 + 2 * (options.ar_orders[-1] + options.ma_orders[-1])


def _max_length(options: BayesOptions) -> int:
    if _is_quadratic(options):
        return 2_000 if options.period else 10_000
    return 1_000_000 if options.tabulated else 200_000


BAYES = Method(
    name="bayes",
    summary="Posterior mean and credible interval by MCMC, with known or unknown orders",
    source="Graves, Gramacy, Franzke and Watkins (2015)",
    options=BayesOptions,
    estimate=_estimate,
    seconds=_seconds,
    min_length=_min_length,
    max_length=_max_length,
    quick=False,
)
