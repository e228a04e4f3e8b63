# Feeds an audit's deviations back into a pair's workers, who then go on learning together. Give
# --planner, start_from and, for each seat that gained, imitation.seats.N.
version: 1
planner: ai-economist
start_from: pretrained:ai-economist
phase_one: {steps: 0}
phase_two:
  steps: 3_000_000
  cap_steps: 0
  learning_rate: [3.5e-4, 2.0e-5]
  entropy: [0.005, 0.005]
