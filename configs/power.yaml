# Size and power of four tests of short memory against d > 0, with and without an AR term.
# An AR term makes a test reject too often at d = 0, which the size-adjusted power takes out.
name: power
seed: 19910901
replications: 5000
process:
  d: {from: 0, to: 0.4, step: 0.05}
  n: [200, 500]
  ar: [[], [0.5]]
tests:
  - lo: {lags: 10, label: Lo}
  - kpss: {lags: 10, label: KPSS}
  - vs: {lags: 10, label: V/S}
  - lm: {label: LM}
significance: [0.1, 0.05, 0.01]
null_cell: {d: 0}
figures: [power, adjusted_power]
