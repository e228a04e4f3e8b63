# Phase two alone, from the shipped `taxed` workers. Choose the planner with --planner.
version: 1
start_from: pretrained:taxed
phase_one: {steps: 0}
phase_two:
  steps: 4_000_000
  cap_steps: 200_000
  learning_rate: [2.5e-4, 2.0e-5]
  entropy: [0.015, 0.015]
workers_policy: {gae_lambda: 0.95}
