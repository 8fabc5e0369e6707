# Estimates and intervals for d when there is short memory, with the true AR and MA orders.
# bfr with mode: highest is the maximum likelihood estimate, for comparison with the probable mode.
name: short_memory
seed: 20261220
replications: 1000
process:
  # No short memory: the right model, and then a needless AR or MA term.
  - d: &d [-0.3, 0.2, 0.45, 1.2]
    n: &n [100, 500]
    estimators:
      - reml
      - bfr
      - &reml_ar {reml: {p: 1}}
      - &bfr_ar {bfr: {p: 1, mode: [probable, highest]}}
      - &reml_ma {reml: {q: 1}}
      - &bfr_ma {bfr: {q: 1, mode: [probable, highest]}}
  - d: *d
    n: *n
    ar: [[-0.5], [0.5], [0.8], [0.95]]
    estimators: [*reml_ar, *bfr_ar]
  - d: *d
    n: *n
    ma: [[-0.8], [-0.5], [0.5]]
    estimators: [*reml_ma, *bfr_ma]
  - d: *d
    n: *n
    ar: 0.5
    ma: 0.3
    estimators:
      - reml: {p: 1, q: 1}
      - bfr: {p: 1, q: 1, mode: [probable, highest]}
figures:
  - {kind: coverage, estimators: [reml]}
  - {kind: width, estimators: [reml]}
  - {kind: rmse, name: rmse_ar, estimators: ["bfr(p=1, mode=probable)", "bfr(p=1, mode=highest)"]}
  - {kind: rmse, name: rmse_ma, estimators: ["bfr(q=1, mode=probable)", "bfr(q=1, mode=highest)"]}
