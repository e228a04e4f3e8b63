# More steps under schedules far from flat, for the workers that estimate any schedule.
version: 1
planner: random-schedules:stepped
start_from: pretrained:taxed
phase_one: {steps: 0}
phase_two:
  steps: 52_000_000
  cap_steps: 0
  learning_rate: [4.0e-4, 1.0e-5]
  entropy: [0.015, 0.015]
workers_policy: {gae_lambda: 0.95}
