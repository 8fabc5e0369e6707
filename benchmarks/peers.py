"""Our methods beside their peers, on the same series of length 500."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import estimators
from benchmarks.timing import against, run_in_r, seconds_here, take_turns
from estimators.support.arrays import Floats
from sim import simulate

_N, _D = 500, 0.3
_BATCH, _ARMA_BATCH, _SAMPLE = 4000, 500, 100

Peer = str | Callable[[Floats], float]
"""An R expression in y, or a function of one series."""


@dataclass(frozen=True)
class Race:
    """The median gap between our d and the peer's must be within `agreement`."""

    method: str
    peer_name: str
    peer: Peer
    target: float
    agreement: float
    options: dict[str, Any] = field(default_factory=dict)
    process: dict[str, Any] = field(default_factory=dict)


def _races() -> list[Race]:
    import pyelw
    import whittlehurst

    def whittle(y: Floats) -> float:
        return whittlehurst.whittle(y, spectrum="arfima") - 0.5

    # Peers that approximate our criterion agree to a third of a standard error; the rest, to
    # their optimiser's tolerance. whittlehurst leaves out the sum of the log spectrum.
    return [
        Race("exact", "R `fracdiff()`", "fracdiff(y)$d", 25, 0.012),
        Race("bfr", "R `fracdiff()`", "fracdiff(y)$d", 15, 0.012),
        Race("whittle", "whittlehurst", whittle, 25, 0.012),
        Race("gph", "R `fdGPH`", "fdGPH(y)$d", 150, 1e-8),
        Race("smoothed_periodogram", "R `fdSperio`", "fdSperio(y)$d", 150, 1e-8),
        Race("local_whittle", "pyelw `LW`", lambda y: pyelw.LW().fit(y).d_hat_, 40, 1e-5),
        Race(
            "exact_local_whittle",
            "pyelw `TwoStepELW`",
            lambda y: pyelw.TwoStepELW().fit(y).d_hat_,
            20,
            1e-5,
        ),
        *_arma_races(),
    ]


def _arma_races() -> list[Race]:
    def race(method: str, ar: list[float], ma: list[float], target: float) -> Race:
        p, q = len(ar), len(ma)
        call = f"fracdiff(y, nar = {p}, nma = {q})$d"
        # Removing the mean by restriction or differencing moves d by about one standard error.
        agreement = 0.04 if method == "exact" else 0.15
        options, process = {"p": p, "q": q}, {"ar": ar, "ma": ma}
        return Race(
            method, f"R `fracdiff(nar={p}, nma={q})`", call, target, agreement, options, process
        )

    return [
        race("exact", [0.5], [], 5),
        race("exact", [], [0.3], 5),
        race("exact", [0.5], [0.3], 2),
        race("bfr", [0.5], [0.3], 1),
        race("reml", [0.5], [0.3], 0.33),
        race("exact", [0.5, -0.3], [0.3, 0.2], 0.4),
        race("bfr", [0.5, -0.3], [0.3, 0.2], 0.2),
    ]


def _run_peer(peer: Peer, panel: Floats) -> tuple[Floats, float]:
    if isinstance(peer, str):
        return run_in_r(peer, panel)
    answers = np.array([peer(y) for y in panel])
    return answers, seconds_here(lambda: [peer(y) for y in panel]) / len(panel)


def _row(name: str, ours: Callable[[], object], size: int, race: Race, sample: Floats) -> str:
    """Time `ours`, which handles `size` series, beside the race's peer on the sample."""
    # A batch with ARMA terms takes long enough for one round in each turn.
    rounds = {"rounds": 1} if race.options else {}
    our, their = take_turns(
        lambda: seconds_here(ours, **rounds) / size, lambda: _run_peer(race.peer, sample)[1]
    )
    ratio = against(their / our, race.target)
    return f"| {name} | {1e6 * our:,.1f} | {race.peer_name} | {1e6 * their:,.0f} | {ratio} |"


def _race(race: Race) -> str:
    size = _ARMA_BATCH if race.options else _BATCH
    panel = simulate(n=_N, d=_D, seed=1, size=size, **race.process)

    def ours() -> Any:
        return estimators.fit_many(panel, race.method, **race.options)

    answers, _ = _run_peer(race.peer, panel[:_SAMPLE])
    if (gap := np.median(abs(ours()["d_hat"][:_SAMPLE] - answers))) > race.agreement:
        raise RuntimeError(f"{race.method} and {race.peer_name} differ by {gap:.2g} in d.")
    name = f"`{race.method}`" + (" ({p},d,{q})".format(**race.options) if race.options else "")
    return _row(name, ours, size, race, panel[:_SAMPLE])


def _simulation() -> str:
    def ours() -> Floats:
        return simulate(n=_N, d=_D, seed=1, size=_BATCH)

    panel, draw = ours(), f"fracdiff.sim({_N}, d = {_D})$series"
    squares = np.mean(np.diff(panel) ** 2, axis=1)
    theirs, _ = run_in_r(f"mean(diff({draw})^2)", panel[:_SAMPLE])
    race = Race("", "R `fracdiff.sim`", f"{draw}[1]", 10, 4 * squares.std() / _SAMPLE**0.5)
    if abs(squares.mean() - theirs.mean()) > race.agreement:
        raise RuntimeError("The two simulators differ in the variance of their differences.")
    return _row("simulation", ours, _BATCH, race, panel[:_SAMPLE])


def _single_fits() -> str:
    panel = simulate(n=_N, d=_D, seed=1, size=_SAMPLE)

    def ours() -> object:
        return [estimators.fit(y, "exact") for y in panel]

    return _row('One `fit(y, "exact")`', ours, _SAMPLE, replace(_races()[0], target=1), panel)


def _floor() -> str:
    panel = simulate(n=_N, d=_D, seed=1, size=_BATCH)
    chunks = np.split(np.pad(panel, ((0, 0), (0, _N))), _BATCH // 50)
    pair, exact = take_turns(
        lambda: seconds_here(lambda: all(fft.irfft(fft.rfft(chunk)).size for chunk in chunks)),
        lambda: seconds_here(lambda: estimators.fit_many(panel, "exact")),
    )
    return (
        f"One FFT pair of length {2 * _N:,} takes {1e6 * pair / _BATCH:.1f} µs a series; "
        f"`exact` takes {exact / pair:.1f} times that floor."
    )


def report() -> str:
    """As Markdown; a target that is not met says "(missed)"."""
    with threadpool_limits(1):
        rows = [*map(_race, _races()), _simulation(), _single_fits()]
        heading = "| Ours | µs a series | Peer | µs a series | Times as fast | Target |"
        return "\n".join([heading, "|---|--:|---|--:|--:|--:|", *rows, "", _floor()])
