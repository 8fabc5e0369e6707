# Reisen, Abraham and Lopes (2001), Tables 4.1 to 4.8. The labels are the paper's.
# `python -m sim reproduce reisen` sets the results beside the published ones.
name: reisen
seed: 2001
replications: 500
process:
  # Tables 4.1 and 4.2. Robinson's bandwidth uses the true d, and Whittle has no bound at 0.5.
  - d: [0.2, 0.45]
    n: [150, 300, 10000]
    estimators:
      - whittle: {d_min: -0.5, d_max: 1, differences: 0, label: W}
      - smoothed_periodogram: {label: sp}
      - gph: {label: p}
      - smoothed_robinson: {bandwidth: oracle, label: spr}
      - robinson: {bandwidth: oracle, label: pr}
  # Tables 4.3 to 4.6.
  - d: [0.2, 0.45]
    n: 300
    ar: [[-0.2], [0.2]]
    estimators:
      - hosking: {base: gph, p: 1, label: p AR}
      - hosking: {base: smoothed_periodogram, p: 1, label: sp AR}
      - hosking: {base: robinson, bandwidth: oracle, p: 1, label: pr AR}
      - hosking: {base: smoothed_robinson, bandwidth: oracle, p: 1, label: spr AR}
      - whittle: {d_min: -0.5, d_max: 1, differences: 0, p: 1, label: W AR}
  # Tables 4.7 and 4.8. The paper's theta is -ma1.
  - d: 0.3
    n: 300
    ma: [[0.3], [-0.3]]
    estimators:
      - hosking: {base: gph, q: 1, label: p MA}
      - hosking: {base: smoothed_periodogram, q: 1, label: sp MA}
      - hosking: {base: robinson, bandwidth: oracle, q: 1, label: pr MA}
      - hosking: {base: smoothed_robinson, bandwidth: oracle, q: 1, label: spr MA}
      - whittle: {d_min: -0.5, d_max: 1, differences: 0, q: 1, label: W MA}
figures:
  - bias: {name: bias_noise, estimators: [W, sp, p, spr, pr], x: n}
  - rmse: {name: rmse_noise, estimators: [W, sp, p, spr, pr], x: n}
  - lollipop: {name: bias_ar, estimators: [W AR, sp AR, p AR, spr AR, pr AR]}
  - lollipop: {name: bias_ma, estimators: [W MA, sp MA, p MA, spr MA, pr MA]}
