# Feeds an audit's deviations back into a pair, which then goes on learning. Give imitation.seats.N
# for each seat that gained. For a fixed planner, give --planner and start from its own workers.
version: 1
start_from: pretrained:ai-economist
planner_from: ai-economist
phase_one: {steps: 0}
phase_two:
  steps: 6_000_000
  cap_steps: 0
  learning_rate: [2.5e-4, 1.0e-5]
  entropy: [0.005, 0.003]
  planner_learning_rate: [2.0e-4, 3.0e-5]
  planner_entropy: [0.0, 0.0]
# Advantages look far ahead, as in `deviate`.
sampling: {worlds: 100, rollout: 200}
workers_policy: {gae_lambda: 0.995, minibatches: 16}
