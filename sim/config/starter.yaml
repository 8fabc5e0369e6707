# A Monte Carlo study. `python -m sim plan FILE` checks it, and `python -m sim run FILE` runs it.
# Edit it and run it again whenever you like: only what is new is computed.

seed: 1                 # decides every series
replications: 1000      # series in each cell
level: 0.95             # of the intervals

# (1 - ar1 B - ...)(1 - B)^d (y - mean) = (1 + ma1 B + ...) e
# A list of values is an axis of the grid. `python -m sim list process` gives every key.
process:
  d: [0.0, 0.4, 0.8]    # or a range: {from: -0.4, to: 1.2, step: 0.2}
  n: [100, 500]
  # ar: [[], [0.5], [0.5, -0.2]]     # none, an AR(1) and an AR(2)
  # innovations: [gaussian, t]

# Every estimator sees the same series. `python -m sim list` gives the methods and their options.
estimators:
  - exact: {d_max: [0.5, 1.5]}       # a list of values gives an estimator for each
  - bfr: {label: BFR}
  - gph
  # - my_methods.py:my_estimator     # your own function of one series, in a file beside this one

# tests: [kpss, lm]                  # their size and power
# horizons: [1, 5]                   # the errors of forecasts, this many steps past n

figures: [bias, coverage]            # also rmse, width, power, distribution, zip, lollipop, ...

# Stop each cell once its Monte Carlo standard errors are this small:
# precision: {bias: 0.005, coverage: 0.01}
