# How `audit` trains one seat. It sets the start, the steps, the planner and the discount itself.
version: 1
phase_one: {steps: 0}
phase_two:
  steps: 1_000_000
  cap_steps: 0
  learning_rate: [4.0e-4, 4.0e-5]
  entropy: [0.015, 0.005]
workers_policy: {gamma: 0.998, gae_lambda: 0.95, minibatches: 4}
