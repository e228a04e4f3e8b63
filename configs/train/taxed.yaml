# Phase two under random schedules, from the shipped phase-one workers.
version: 1
planner: random-schedules
start_from: pretrained:phase-one
phase_one: {steps: 0}
phase_two:
  steps: 14_000_000
  cap_steps: 500_000
  learning_rate: [5.0e-4, 4.0e-5]
  entropy: [0.025, 0.015]
workers_policy: {gae_lambda: 0.95}
