# Both phases in a few minutes: enough to see workers trade and build, not a result.
version: 1
phase_one:
  steps: 1_200_000
  labor_warmup: 1_200_000
  learning_rate: [1.0e-3, 8.0e-4]
  entropy: [0.05, 0.03]
phase_two:
  steps: 600_000
  cap_steps: 400_000
checkpoint_seconds: 20
