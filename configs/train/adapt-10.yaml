# As `adapt`, with ten workers. A learned planner starts from the one that ships for the economy.
# For the other, add --set economy=split-10 --set start_from=pretrained:split-10/tax-aware.
version: 1
economy: quadrant-10
start_from: pretrained:quadrant-10/tax-aware
planner_from: ai-economist
phase_one: {steps: 0}
phase_two:
  steps: 2_000_000
  cap_steps: 0
  learning_rate: [3.5e-4, 2.0e-5]
  entropy: [0.008, 0.005]
  planner_learning_rate: [3.0e-4, 5.0e-5]
  planner_entropy: [0.0, 0.0]
planner_policy: {batch: 400}
sampling: {worlds: 100}
