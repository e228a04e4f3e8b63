# Phase two alone, from the shipped `taxed` workers. Choose the planner with --planner.
version: 1
start_from: pretrained:taxed
phase_one: {steps: 0}
phase_two:
  steps: 12_000_000
  cap_steps: 200_000
  learning_rate: [3.5e-4, 2.0e-5]
  entropy: [0.012, 0.005]
