"""The coefficient table of one fit, as plain text."""

import math
from textwrap import wrap

from estimators.api.record import FitRecord
from estimators.support.text import aligned, column_widths

_WIDTH = 78
# By how much a spurious mode can beat the true one in log-likelihood, at n = 500 in simulations.
_CONTENDING_GAP = 6
# A test against zero means nothing for a parameter that must be positive.
_POSITIVE = ("sigma2", "sigma", "df", "alpha")


def coefficient_table(fit: FitRecord) -> str:
    """Lay out the facts of a fit, a row for each parameter, and the notes, as text."""
    body = _coefficients(fit)
    width = max(_WIDTH, len(body[0]))
    facts = _facts(fit)
    half = (len(facts) + 1) // 2
    cells = [
        f"{name}:{value:>{max(width // 2 - 3 - len(name), len(value) + 1)}}"
        for name, value in facts
    ]
    header = [
        f"{left}    {right}".rstrip()
        for left, right in zip(cells[:half], [*cells[half:], ""], strict=False)
    ]
    notes = [line for note in _notes(fit) for line in wrap(note, width, subsequent_indent="  ")]
    lines = [*header, "=" * width, body[0], "-" * width, *body[1:], "=" * width, *notes]
    if fit.posterior is not None:
        lines.append(fit.posterior.summary())
    return "\n".join(lines)


def _facts(fit: FitRecord) -> list[tuple[str, str]]:
    facts = [("Method", fit.method), ("Observations", f"{fit.n:,}"), ("Status", fit.status)]
    if math.isfinite(fit.d_max):
        facts.append(("Bound on d", f"{fit.d_max:g}"))
    mpl = fit.options.get("criterion") == "mpl"
    if math.isfinite(fit.loglik):
        facts.append(("Log MPL" if mpl else "Log likelihood", f"{fit.loglik:.4f}"))
    if (model := fit.model) is not None:
        facts.append(("Covariance", fit.options["covariance"]))
        if not mpl:
            facts += [("AIC", f"{model.aic:.3f}"), ("BIC", f"{model.bic:.3f}")]
        test = model.wald_test()
        if math.isfinite(test.p_value):
            facts.append((f"Wald chi2({test.df})", f"{test.statistic:.2f}"))
            facts.append(("Prob > chi2", f"{test.p_value:.4f}"))
    if fit.options.get("interval", "wald") != "wald":
        facts.append(("Intervals", fit.options["interval"]))
    if fit.posterior is None and not fit.modes:
        facts += [
            (name.replace("_", " ").capitalize(), f"{value:.6g}")
            for name, value in fit.diagnostics.items()
            if math.isfinite(value)
        ]
    return facts


def _coefficients(fit: FitRecord) -> list[str]:
    tail = (1 - fit.level) / 2
    tested = fit.posterior is None
    heading = ["coef", "std err", "z", "P>|z|"] if tested else ["mean", "sd"]
    rows = [["", *heading, f"[{tail:.4g}", f"{1 - tail:.4g}]"]]
    for name, values in fit.params.items():
        test = ["", ""]
        if values["se"] > 0 and name.partition("[")[0] not in _POSITIVE:
            z = values["estimate"] / values["se"]
            test = [f"{z:.2f}", f"{math.erfc(abs(z) / math.sqrt(2)):.3f}"]
        numbers = [values["estimate"], values["se"], values["lower"], values["upper"]]
        shown = [_number(value) for value in numbers]
        rows.append([name, *shown[:2], *(test if tested else []), *shown[2:]])
    widths = [width + 2 for width in column_widths(rows)]
    spare = max(0, _WIDTH - sum(widths)) // len(widths)
    widths = [width + spare for width in widths]
    widths[0] += max(0, _WIDTH - sum(widths))
    return aligned(rows, widths=widths, separator="")


def _number(value: float) -> str:
    if not math.isfinite(value):
        return ""
    if value and not 1e-3 <= abs(value) < 1e7:
        return f"{value:.4e}"
    return f"{value:.{6 if abs(value) < 100 else 2 if abs(value) >= 1e4 else 4}f}"


def _notes(fit: FitRecord) -> list[str]:
    notes = [f"Note: {fit.message}."] if fit.message else []
    if (model := fit.model) is not None:
        if model.differences:
            times = {1: "once", 2: "twice"}.get(model.differences, f"{model.differences} times")
            notes.append(
                f"Note: the likelihood is of the series differenced {times}, which removes the "
                "constant. d is that of the series itself."
            )
        notes += [f"Note: {note}." for note in model.notes]
    if constraints := fit.options.get("constraints"):
        notes.append(f"Constraints: {constraints}")
    for mode in fit.modes[1:]:
        values = ", ".join(f"{name} {value:.4f}" for name, value in mode.items())
        notes.append(f"Lower mode: {values}")
    if len(fit.modes) > 1:
        notes += _rival(fit)
    return notes


def _rival(fit: FitRecord) -> list[str]:
    """Return advice on the second mode, if its likelihood is close to the first's."""
    best, second = fit.modes[:2]
    if (gap := best["loglik"] - second["loglik"]) > _CONTENDING_GAP:
        return []
    notes = []
    if abs(second["d"] - best["d"]) > 0.3:
        notes.append(
            f"Warning: d = {second['d']:.3f} fits almost as well (log-likelihood {gap:.2f} lower). "
            "An AR or MA root near 1 can stand in for a unit of d, and such a mode is often the "
            "highest even when it is wrong. Check whether the terms are needed, or narrow the "
            "range of d."
        )
    if fit.model is not None:
        start = ",".join(
            f"{name}={value:.4f}" for name, value in second.items() if name != "loglik"
        )
        notes.append(
            "Note: a program that climbs from one start, such as Stata, may report a lower mode. "
            f"For the table of the next one, use the method exact with d_max={fit.d_max:g} and "
            f"start='{start}'."
        )
    return notes
