"""The coefficient table of one fit, as plain text or as HTML."""

import math
from textwrap import wrap

from estimators.api.notebook import as_html
from estimators.api.notes import notes
from estimators.api.record import FitRecord
from estimators.support.text import aligned, column_widths

WIDTH = 78
_CRITERIA = {"ml": "Log likelihood", "mpl": "Log MPL", "reml": "Restricted log likelihood"}
# A test against zero means nothing for a parameter that must be positive.
_POSITIVE = ("sigma2", "sigma", "df", "alpha")


def coefficient_table(fit: FitRecord, command: str = "") -> str:
    """Lay out the facts of a fit, a row for each parameter, and the notes, as text.

    `command` is the user's command line without its orders, if the fit came from one.
    """
    body = _filling_the_width(_coefficients(fit))
    width = max(WIDTH, len(body[0]))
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
    lines = [*header, "=" * width, body[0], "-" * width, *body[1:], "=" * width]
    for note in notes(fit, command):
        # An indented note is a command, which must stay on one line to be copied.
        indented = note.startswith(" ")
        lines += (
            [note]
            if indented
            else wrap(
                note, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
            )
        )
    if fit.posterior is not None:
        lines.append(fit.posterior.summary())
    return "\n".join(lines)


def coefficient_html(fit: FitRecord) -> str:
    """Lay out the same for a notebook, under the estimate of d."""
    title = f"d = {fit.d:.3f}"
    if math.isfinite(fit.lower + fit.upper) and fit.lower < fit.upper:
        title += f", with the {100 * fit.level:g}% interval {fit.lower:.3f} to {fit.upper:.3f}"
    chains = fit.posterior.summary() if fit.posterior is not None else ""
    return as_html(title, _facts(fit), _coefficients(fit), notes(fit), chains)


def _facts(fit: FitRecord) -> list[tuple[str, str]]:
    facts = [("Method", fit.method), ("Observations", f"{fit.n:,}"), ("Status", fit.status)]
    if fit.model is not None and (missing := len(fit.model.series) - fit.n):
        facts.insert(2, ("Missing", f"{missing:,}"))
    if math.isfinite(fit.d_max):
        facts.append(("Bound on d", f"{fit.d_max:g}"))
    if fit.orders:
        orders = f"({fit.diagnostics['p']:g}, d, {fit.diagnostics['q']:g})"
        facts.append((f"Orders by {fit.options['select'].upper()}", orders))
    criterion = fit.options.get("criterion", "ml")
    if math.isfinite(fit.loglik):
        facts.append((_CRITERIA[criterion], f"{fit.loglik:.4f}"))
    if (model := fit.model) is not None:
        facts.append(("Covariance", fit.options["covariance"]))
        if criterion != "mpl":
            facts += [("AIC", f"{model.aic:.3f}"), ("BIC", f"{model.bic:.3f}")]
        test = model.wald_test()
        if math.isfinite(test.p_value):
            facts.append((f"Wald chi2({test.df})", f"{test.statistic:.2f}"))
            facts.append(("Prob > chi2", f"{test.p_value:.4f}"))
        check = model.residual_check()
        if math.isfinite(check.p_value):
            facts.append((f"Ljung-Box Q({check.df})", f"{check.statistic:.2f}"))
            facts.append(("Prob > Q", f"{check.p_value:.4f}"))
    if fit.options.get("interval", "wald") != "wald":
        facts.append(("Intervals", fit.options["interval"]))
    if fit.posterior is None and not (fit.modes or fit.orders):
        facts += [
            (name.replace("_", " ").capitalize(), f"{value:.6g}")
            for name, value in fit.diagnostics.items()
            if math.isfinite(value)
        ]
    return facts


def _coefficients(fit: FitRecord) -> list[list[str]]:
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
    return rows


def _filling_the_width(rows: list[list[str]]) -> list[str]:
    widths = [width + 2 for width in column_widths(rows)]
    spare = max(0, WIDTH - sum(widths)) // len(widths)
    widths = [width + spare for width in widths]
    widths[0] += max(0, WIDTH - sum(widths))
    return aligned(rows, widths=widths, separator="")


def _number(value: float) -> str:
    if not math.isfinite(value):
        return ""
    if value and not 1e-3 <= abs(value) < 1e7:
        return f"{value:.4e}"
    return f"{value:.{6 if abs(value) < 100 else 2 if abs(value) >= 1e4 else 4}f}"
