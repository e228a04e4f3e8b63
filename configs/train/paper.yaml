# Tables 2 and 3 of Zheng et al. (2020). Values marked "ours" are not in the paper.
version: 1
economy: paper
phase_one:
  steps: 50_000_000
  labor_warmup: 10_000_000  # ours
  learning_rate: [3.0e-4, 3.0e-4]
  entropy: [0.025, 0.025]
phase_two:
  steps: 400_000_000
  first_cap: 0.1
  cap_steps: 54_000_000
  learning_rate: [3.0e-4, 3.0e-4]
  entropy: [0.025, 0.025]
  planner_learning_rate: [1.0e-4, 1.0e-4]
  planner_entropy: [0.1, 0.1]
sampling: {worlds: 60, rollout: 200, stagger: false, accrue_tax: false}
workers_policy:
  network:
    pooled_side: null
    near_radius: null
    routes: false
    trade_logit: 0
    convolutions: [16, 32]  # two layers; their filters are ours
    dense: [128, 128]
    lstm: 128
    bypass: false
    shared_value: false
  optimizer: adam
  sequence: 50
  minibatches: 16
  epochs: 1
  gamma: 0.998
  gae_lambda: 0.98
  reward_scale: 1
  value_weight: 0.05
  gradient_clip: 10
planner_policy:
  network:
    pooled_side: null
    convolutions: [16, 32]
    dense: [256, 256]
    lstm: 256
    bypass: false
    shared_value: false
    rate_spread: null
  sequence: 2  # the decisions of one 200-step horizon
  batch: 120
  subtract_luck: false
  clip: 0.2  # ours
  minibatches: 4
  epochs: 1
  gamma: 0.998
  gae_lambda: 0.98
  reward_scale: 1
  value_weight: 0.05
  gradient_clip: 10
checkpoint_seconds: 300
