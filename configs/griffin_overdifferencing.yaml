# What plain Durbin-Levinson with a numerical Hessian loses on overdifferenced series.
# `python -m sim reproduce griffin` draws it beside the accurate likelihood.
seed: 20220611
replications: 1000
process:
  d: [-0.7, -0.3, 0.0]
  n: [100, 200, 500]
estimators:
  - exact: {d_max: [0.5, 1.5, 2.5, 3.5]}
  - sim.reproduce.plain_likelihood:plain_fits: {d_max: [0.5, 1.5, 2.5, 3.5]}
figures: [bias]
