# Forecasts of long-memory series: an estimated ARFIMA model against its usual rivals.
name: forecasting
seed: 20090201
replications: 4000
process:
  d: [0.15, 0.3, 0.45]
  n: 500
horizons: [1, 2, 5, 10, 20]
estimators:
  - bfr: {label: ARFIMA}
  - exact: {smemory: true, p: 1, q: 1, label: "ARMA(1,1)"}
  - har: {label: HAR}
  - mean: {label: Mean}
  - last: {label: Last value}
figures:
  - rmse: {parameter: forecast}
  - coverage: {parameter: forecast}
