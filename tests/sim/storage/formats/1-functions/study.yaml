name: format-1-functions
seed: 12
replications: 4
process: {d: 0.2, n: 120, ar: 0.4}
estimators:
  - exact: {p: 1, q: 1, label: exact-arma}
  - bfr: {p: 1, label: bfr-arma}
  - exact: {label: exact-noise}
  - named.py:lag_correlation: {lag: 2, label: named}
