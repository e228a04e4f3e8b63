# More steps under random schedules, for the workers that estimate any schedule.
version: 1
planner: random-schedules
start_from: pretrained:taxed
phase_one: {steps: 0}
phase_two:
  steps: 24_000_000
  cap_steps: 0
  learning_rate: [3.0e-4, 2.0e-5]
  entropy: [0.015, 0.015]
workers_policy: {gae_lambda: 0.95}
