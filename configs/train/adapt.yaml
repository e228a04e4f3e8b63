# Phase two alone, from the shipped tax-aware workers. Choose the planner with --planner.
version: 1
start_from: pretrained:tax-aware
phase_one: {steps: 0}
phase_two:
  steps: 6_000_000
  cap_steps: 500_000
  learning_rate: [4.0e-4, 5.0e-5]
  entropy: [0.025, 0.02]
