# Goes on from a pair of `adapt` with workers who do not discount. For a fixed planner, give
# --planner and start from its own workers.
version: 1
start_from: pretrained:ai-economist
planner_from: ai-economist
phase_one: {steps: 0}
phase_two:
  steps: 6_000_000
  cap_steps: 0
  learning_rate: [3.5e-4, 2.0e-5]
  entropy: [0.005, 0.003]
  planner_learning_rate: [1.0e-4, 3.0e-5]  # a trained planner overshoots at four times this
  planner_entropy: [0.01, 0.0]
# Advantages look far ahead. With those of `adapt`, workers follow their critic's errors downhill.
sampling: {worlds: 100, rollout: 200}
workers_policy: {gamma: 1, gae_lambda: 0.995, minibatches: 16}
planner_policy: {gamma: 1}
