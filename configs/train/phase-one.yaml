# The first 16M steps of `laptop`: untaxed workers, with which the shipped policies all begin.
version: 1
planner: free-market
phase_one:
  steps: 16_000_000
  learning_rate: [1.0e-3, 5.2e-4]
  entropy: [0.06, 0.0387]
phase_two: {steps: 0}
