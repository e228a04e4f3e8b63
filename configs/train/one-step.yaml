# The one-step economy, with a learned planner. An episode is two steps of 100 workers.
version: 1
economy: one-step
phase_one:
  steps: 480
  labor_warmup: 0
  learning_rate: [3.0e-3, 3.0e-3]
  entropy: [0.02, 0.02]
phase_two:
  steps: 47_520
  cap_steps: 0
  learning_rate: [4.0e-3, 2.0e-5]
  entropy: [0.004, 0.0]
  # A quicker planner outruns the workers, and seeks out the rates that they answer wrongly.
  planner_learning_rate: [3.6e-4, 1.0e-6]
  planner_entropy: [0.15, 0.0]  # workers learn to answer only the rates that they meet
workers_policy:
  network:
    convolutions: [1]
    near_radius: null
    routes: false
    dense: [64, 64]
    lstm: 1
    shared_value: false
    action_spread: 0.04
    # Hours follow from the net wages alone. Given the rates too, they drift with rates that do
    # not touch the worker, and the planner learns to serve that drift.
    value_only: [rate_, log_skill]
  sequence: 1
  minibatches: 4
  gamma: 0  # nothing follows from a worker's choice but its own reward
  reward_scale: 0.001
planner_policy:
  network:
    convolutions: [1]
    dense: [16, 16]
    lstm: 1
    shared_value: true
    rate_spread: 0.12
    keep_logit: -20  # before the only decision there is no rate to keep
  sequence: 1
  minibatches: 1
  epochs: 1
  reward_scale: 0.001
  batch: 24
sampling: {worlds: 24, rollout: 2, stagger: false}
resources: {threads: 1, precision: fp32}
