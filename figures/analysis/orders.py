"""How often each ARMA order was selected, and how the intervals for d fared after it."""

import numpy as np
import pandas as pd

from figures.data.quantities import Row, proportion, selecting
from figures.data.results import Results

ORDERS_TITLE = "Orders (p, q) chosen, with the bias and coverage of d given each; * is the true one"

_MEASURES = ("share", "coverage", "bias")


def order_table(results: Results) -> pd.DataFrame:
    """Return a row for each cell, estimator and order. `sim.selected_orders` lists the columns."""
    names = ["cell", *results.process_columns, "method", "estimator"]
    rows = []
    for summary in selecting(results.summary.to_dict("records")):
        columns = ["p", "q", "d_hat", "lower", "upper"]
        fits = results.fits(summary["cell"], summary["estimator"], columns).dropna(
            subset=["p", "q"]
        )
        if (fits[["p", "q"]] % 1).any(axis=None):
            continue  # A user's function may give these names to other numbers.
        true_order = tuple(len(np.trim_zeros(summary[name], "b")) for name in ("ar", "ma"))
        for order, chosen in fits.groupby(["p", "q"]):
            errors = chosen["d_hat"] - summary["true"]
            covering = (chosen["lower"] <= summary["true"]) & (summary["true"] <= chosen["upper"])
            measures = (
                proportion(len(chosen), len(fits) + summary["failed"]),
                proportion(covering.sum(), len(chosen) if summary["intervals"] else 0),
                (errors.mean(), errors.sem()),
            )
            row = {name: summary[name] for name in names}
            row |= {"p": int(order[0]), "q": int(order[1]), "true_order": order == true_order}
            row["fits"] = len(chosen)
            for name, (value, error) in zip(_MEASURES, measures, strict=True):
                row |= {name: value, f"{name}_mcse": error}
            rows.append(row)
    ends = [name + end for name in _MEASURES for end in ("", "_mcse")]
    return pd.DataFrame(rows, columns=[*names, "p", "q", "true_order", "fits", *ends])


def order_text(row: Row) -> str:
    """Write the order of a row of the table as ``(1, 0)``, with a star if it is the true one."""
    return f"({row['p']}, {row['q']}){'*' * bool(row['true_order'])}"
