"""Tables 1 to 3: Box and Jenkins's Series A and C, fitted below each bound."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

import estimators
from sim.reproduce.exhibits import Item, NumberedTable
from sim.reproduce.griffin.models import BOUNDS, METHODS, Model, models
from sim.reproduce.griffin.simulations import HESSIAN_NOISE
from sim.reproduce.verdicts import Claim, Comparison, explained, published
from sim.reproduce.workspace import Workspace

# One unit of the last printed digit, for the precision of the authors' optimiser.
_TOLERANCE = 0.001
_SYMBOLS = {"d": "d", "ma1": "θ₁", "ar1": "φ₁"}
_CHOICE = "Bold marks the bound that BFR (exact) or BND (Whittle) chooses."


def make(work: Workspace) -> Iterator[Item]:
    noise, arma = models(work, arma=False), models(work, arma=True)
    both = "ARFIMA(0,d,1) for Series A and ARFIMA(1,d,0) for Series C"
    scale = "Whittle estimates use the paper's standardized scale."
    intervals = "No interval is given where the likelihood rises at the bound."
    yield _table(
        "Table 1",
        f"ARFIMA(0,d,0) estimates, with 95% intervals. {scale} {intervals} {_CHOICE}",
        noise,
        BOUNDS[:3],
        [("exact", "d", "estimate"), ("exact", "d", "interval"), ("whittle", "d", "estimate")],
    )
    columns = [(method, name, "estimate") for method in METHODS for name in _SYMBOLS]
    yield _table("Table 2", f"Estimates of {both}. {scale} {_CHOICE}", arma, BOUNDS, columns)
    columns = [("exact", name, "interval") for name in _SYMBOLS]
    caption = f"95% intervals for {both}. {intervals} Bold marks the bound that BFR chooses."
    yield _table("Table 3", caption, arma, BOUNDS, columns)
    printed = published("griffin")
    for _, row in printed.iterrows():
        model = (noise if row["table"] == "1" else arma)[row["series"]]
        yield from _compare_estimates(model, row)
        same = (printed["series"] == row["series"]) & (printed["d_max"] == row["d_max"])
        estimates = printed[same & (printed["table"] == min(row["table"], "2"))].iloc[0]
        yield from _compare_intervals(model, row, estimates)
    for number, model, bound in (
        ("Table 1", noise["A"], 1.5),
        ("Table 2", arma["A"], 1.5),
        ("Table 2", arma["C"], 2.5),
    ):
        ours = model.fit("exact").d_max
        statement = f"BFR chooses d_max = {bound} for Series {model.name}."
        yield Claim(number, statement, f"It chooses {ours}.", ours == bound)


def _table(
    number: str,
    caption: str,
    fitted: Mapping[str, Model],
    bounds: tuple[float, ...],
    columns: list[tuple[str, str, str]],
) -> NumberedTable:
    names = [
        (method.capitalize(), _SYMBOLS[name] + (" interval" if kind == "interval" else ""))
        for method, name, kind in columns
    ]
    rows: list[list[object]] = []
    bold = set()
    for model in fitted.values():
        for d_max in bounds:
            cells = [_cell(model.fit(method, d_max), name, kind) for method, name, kind in columns]
            for heading, (method, _, _) in zip(names, columns, strict=True):
                if model.fit(method).d_max == d_max:
                    bold.add((len(rows), heading))
            rows.append([f"Series {model.name}", len(model.y), d_max, *cells])
    header = pd.MultiIndex.from_tuples([("", "Data"), ("", "n"), ("", "d_max"), *names])
    return NumberedTable(number, caption, pd.DataFrame(rows, columns=header), bold=bold)


def _cell(fit: estimators.Fit, name: str, kind: str) -> float | str:
    if name not in fit.params:
        return math.nan
    value = fit.params[name]
    if kind == "estimate":
        return value["estimate"]
    usable = fit.status == "ok" and math.isfinite(value["lower"])
    return f"({value['lower']:.3f}, {value['upper']:.3f})" if usable else ""


def _quantity(model: Model, row: pd.Series, what: str) -> str:
    return f"Series {model.name}, d_max = {row['d_max']}, {what}"


def _parameters(model: Model) -> dict[str, str]:
    """Our names for those in the file of published numbers."""
    return {"d": "d"} | ({"term": model.term} if model.term else {})


def _compare_estimates(model: Model, row: pd.Series) -> Iterator[Comparison]:
    for method in METHODS:
        if row[f"{method} d"]:
            fit = model.fit(method, float(row["d_max"]))
            for column, name in _parameters(model).items():
                check = Comparison(
                    f"Table {row['table']}",
                    _quantity(model, row, f"{method} {name}"),
                    row[f"{method} {column}"],
                    fit.params[name]["estimate"],
                    tolerance=_TOLERANCE,
                )
                yield _shown(check, _shortfall(model, method, row))


def _shown(check: Comparison, reason: str) -> Comparison:
    return explained(check, "shown", reason) if reason else check


def _shortfall(model: Model, method: str, row: pd.Series) -> str:
    """The reason for a difference, if our estimate has the higher likelihood."""
    d_max = float(row["d_max"])
    fit = model.fit(method, d_max)
    ours = [fit.params[name]["estimate"] for name in _parameters(model).values()]
    theirs = [float(row[f"{method} {column}"]) for column in _parameters(model)]
    # A value printed at the edge of the parameter space stands for one just inside it.
    theirs = [min(theirs[0], d_max - 0.0005), *(min(max(c, -0.9995), 0.9995) for c in theirs[1:])]
    gap = float(model.loglik(method, d_max, *ours) - model.loglik(method, d_max, *theirs))
    if not gap > 0:
        return ""
    if method == "exact" and float(row["exact d"]) == d_max and fit.status == "boundary":
        return (
            "The paper prints the bound itself. The exact likelihood falls to minus infinity "
            "there, so its maximum lies just inside."
        )
    return f"The published estimate is not the maximum: its log-likelihood is {gap:.2g} below ours."


def _compare_intervals(model: Model, row: pd.Series, estimates: pd.Series) -> Iterator[Comparison]:
    fit = model.fit("exact", float(row["d_max"]))
    for column, name in _parameters(model).items():
        if not row[f"{column} lower"]:
            continue
        ours = fit.params[name]
        width = float(row[f"{column} upper"]) - float(row[f"{column} lower"])
        noisy = fit.d < fit.d_max - 2 and width < 0.5 * (ours["upper"] - ours["lower"])
        shift = ours["estimate"] - float(estimates[f"exact {column}"])
        for end, value in (("lower", ours["lower"]), ("upper", ours["upper"])):
            check = Comparison(
                f"Table {row['table']}",
                _quantity(model, row, f"{end} limit of {name}"),
                row[f"{column} {end}"],
                value,
                tolerance=_TOLERANCE,
            )
            if abs(shift) > _TOLERANCE and replace(check, ours=value - shift).holds:
                yield _shown(check, _shortfall(model, "exact", estimates))
            else:
                yield explained(check, "conjectured", HESSIAN_NOISE) if noisy else check
