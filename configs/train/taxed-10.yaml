# Tax-aware workers for a ten-worker economy, from those of the default one.
# For the other, add --set economy=split-10 and a first phase with free labour: docs/ten-workers.md.
version: 1
economy: quadrant-10
planner: random-schedules:timetables
start_from: pretrained:tax-aware
phase_one: {steps: 0}
phase_two:
  steps: 3_000_000
  cap_steps: 0
  learning_rate: [6.0e-4, 1.0e-4]
  entropy: [0.02, 0.008]
sampling: {worlds: 100}
