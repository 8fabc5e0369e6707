# Which estimator to use: the main ones under a right model, and under common wrong ones.
seed: 20261219
replications: 2000
process:
  - {d: [0.2, 0.45, 1.2], n: 500}
  - {d: 0.2, n: 500, ar: 0.5}
  - {d: 0.2, n: 500, innovations: t, df: 3}
  - {d: 0.2, n: 500, shift: 1}
estimators:
  - bfr
  - reml
  - reml: {p: 1}
  - reml: {select: bic, max_p: 1, max_q: 1}
  - exact
  - bnd: {likelihood: whittle}
  - beran
  - exact_local_whittle
  - local_whittle
  - gph
  - smoothed_periodogram
  - wavelet
  - dfa
  - rescaled_range
figures: [lollipop]
