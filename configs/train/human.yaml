# The bots of `play` and `study`: workers for the `human` economy, under schedules of all shapes.
version: 1
economy: human
planner: random-schedules:stepped
phase_one:
  steps: 1_500_000
  labor_warmup: 500_000
  learning_rate: [1.0e-3, 6.0e-4]
  entropy: [0.04, 0.02]
phase_two:
  steps: 4_500_000
  cap_steps: 500_000
  learning_rate: [6.0e-4, 3.0e-5]
  entropy: [0.02, 0.008]
workers_policy: {gamma: 0.99, gae_lambda: 0.9}
