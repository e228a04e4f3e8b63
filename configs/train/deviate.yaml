# How `audit` trains one seat. It sets the start, the steps, the planner and the discount itself.
version: 1
phase_one: {steps: 0}
phase_two:
  steps: 1_000_000
  cap_steps: 0
  learning_rate: [4.0e-4, 4.0e-5]
  entropy: [0.005, 0.003]
# Advantages look far ahead. With those of `adapt`, a seat follows its critic's errors downhill.
sampling: {worlds: 100, rollout: 200}
workers_policy: {gamma: 0.998, gae_lambda: 0.995}
