# Phase two under random timetables, from the shipped phase-one workers.
version: 1
planner: random-schedules:timetables
start_from: pretrained:phase-one
phase_one: {steps: 0}
phase_two:
  steps: 16_000_000
  cap_steps: 500_000
  learning_rate: [6.0e-4, 1.5e-4]
  entropy: [0.02, 0.012]
