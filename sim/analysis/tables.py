"""Tables of a study besides its summary: tests' rejection rates, and the orders selected."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from figures.analysis.orders import order_table
from figures.analysis.rejections import rejection_table
from figures.data.fits import as_frame
from figures.data.manifest import read_manifest
from figures.data.results import Results
from sim.analysis.summary import current_summary
from sim.storage.manifest import stored_study


def rejection_rates(
    folder: str | Path,
    significance: float | Sequence[float] | None = None,
    null_cell: Mapping[str, Any] | str | None = None,
) -> pd.DataFrame:
    """Find how often each test rejects, at any significance levels, and its size-adjusted power.

    Nothing is simulated again: the rates come from the stored p-values. A failed test counts as
    not rejecting.

    Parameters
    ----------
    folder : str or Path
        A results folder.
    significance : float or sequence of float, optional
        The levels. By default they are the config's ``significance``, or else 1 - ``level``.
    null_cell : mapping or str, optional
        Values that the cells of the null hypothesis have, such as ``{"d": 0}``, or the name of one
        cell. Each cell is adjusted by the null cell that has its n, and its values of whatever else
        varies among the null cells. The default is the config's ``null_cell``.

    Returns
    -------
    DataFrame
        A row for each cell, test and ``significance``, with ``rejection``, the share of p-values
        below that level. With a null cell, ``null_cell`` names it, and ``adjusted_power`` is the
        share beyond the critical value that gives the test exactly that size there. Each has its
        Monte Carlo standard error in ``NAME_mcse``.

    Examples
    --------
    >>> import sim
    >>> config = {"replications": 40, "process": {"d": [0, 0.45], "n": 200}, "tests": ["lm"]}
    >>> _ = sim.run(config, "power", workers=0, figures=False, quiet=True)
    >>> rates = sim.rejection_rates("power", 0.1, null_cell={"d": 0})
    >>> rates[["d", "significance", "adjusted_power"]]
          d  significance  adjusted_power
    0  0.00           0.1             0.1
    1  0.45           0.1             1.0
    """
    table, notes = rejection_table(current_results(Path(folder)), significance, null_cell)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return table


def selected_orders(folder: str | Path) -> pd.DataFrame:
    """Count how often an estimator with ``select`` chose each ARMA order.

    The coverage after selection, over all the orders, is that of d in the summary.

    Parameters
    ----------
    folder : str or Path
        A results folder.

    Returns
    -------
    DataFrame
        A row for each cell, estimator and order ``p``, ``q`` that was chosen. ``true_order`` marks
        the process's own. ``fits`` and ``share`` count the fits that chose it, and ``coverage`` and
        ``bias`` are those of d among them. Monte Carlo standard errors are in ``NAME_mcse``.

    Examples
    --------
    >>> import sim
    >>> estimators = {"whittle": {"select": "bic", "max_p": 1, "max_q": 0}}
    >>> config = {"replications": 5, "process": {"ar": -0.7, "n": 200}, "estimators": estimators}
    >>> _ = sim.run(config, "orders", workers=0, figures=False, quiet=True)
    >>> sim.selected_orders("orders")[["p", "q", "true_order", "share"]]
       p  q  true_order  share
    0  1  0        True    1.0
    """
    return order_table(current_results(Path(folder)))


def current_results(folder: Path, summary: pa.Table | None = None) -> Results:
    """Open a folder with an up-to-date summary, even if the folder is one that may only be read."""
    path = folder.expanduser()
    if summary is None:
        summary = current_summary(stored_study(path), path)
    return Results(path, read_manifest(path), as_frame(summary))
