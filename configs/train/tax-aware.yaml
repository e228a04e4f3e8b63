# Phase two under random schedules, from the shipped phase-one workers.
version: 1
planner: random-schedules
start_from: pretrained:phase-one
phase_one: {steps: 0}
phase_two:
  steps: 20_000_000
  cap_steps: 1_000_000
  learning_rate: [8.0e-4, 1.5e-4]
  entropy: [0.035, 0.02]
workers_policy: {gae_lambda: 0.98}
