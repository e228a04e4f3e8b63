# Phase two under random schedules, from the shipped free-market workers.
version: 1
planner: random-schedules
start_from: pretrained:free-market
phase_one: {steps: 0}
phase_two:
  steps: 20_000_000
  cap_steps: 1_000_000
  learning_rate: [8.0e-4, 1.0e-4]
  entropy: [0.03, 0.02]
