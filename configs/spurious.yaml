# Level shifts that pass for long memory: estimators that allow for them, and Qu's test.
# With d = 0 and five shifts, this is a cell of Table 1 of Hou and Perron (2014).
name: spurious
seed: 20140101
replications: 5000
process:
  d: [0, 0.2, 0.4]
  n: 512
  shift_count: [0, 2, 5, 10, 20]
estimators:
  - local_whittle: {alpha: 0.8, label: Local Whittle}
  - local_whittle: {alpha: 0.8, contamination: shifts, label: Hou and Perron}
  - bfr: {label: BFR}
tests:
  - qu: {label: Qu}
figures:
  - bias: {x: shift_count}
  - coverage: {x: shift_count}
  - power: {x: shift_count}
