# More steps for the workers that estimate any planner, under random timetables and some evasion.
version: 1
economy:
  workers: {compliance: random}
planner: random-schedules:timetables
start_from: pretrained:tax-aware
phase_one: {steps: 0}
phase_two:
  steps: 12_000_000
  cap_steps: 0
  learning_rate: [3.5e-4, 1.0e-5]
  entropy: [0.012, 0.005]
