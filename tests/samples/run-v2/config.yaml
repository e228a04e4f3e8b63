version: 1
seed: 0
economy:
  episode_length: 20
  world:
    layout:
    - W.S
    - .@.
    size: null
    seed: 0
    regrowth: 0.01
    view_radius: 1
  workers:
    count: 2
    house_prices: null
    gather_bonus: pareto
    starts: corners
    shuffle: true
    starting_coin: 0.0
    eta: 0.23
    compliance: 1.0
  labor:
    move: 0.21
    gather: 0.21
    trade: 0.05
    build: 2.1
  market:
    enabled: true
    max_price: 1
    order_life: 50
    max_orders: 5
  tax:
    period: 5
    cutoffs:
    - 0.0
    - 5.0
    rate_step: 0.05
    mean_income: 82.125
    schedule_scale: 1.0
    redistribution: equal
  welfare: equality-times-productivity
  mechanics: []
planner: learned
mean_income: null
start_from: null
phase_one:
  steps: 0
  labor_warmup: 8000000
  learning_rate:
  - 0.001
  - 0.0001
  entropy:
  - 0.06
  - 0.02
phase_two:
  steps: 240
  first_cap: 0.1
  cap_steps: 1500000
  learning_rate:
  - 0.0006
  - 0.0001
  entropy:
  - 0.03
  - 0.02
  planner_learning_rate:
  - 0.001
  - 0.0002
  planner_entropy:
  - 0.05
  - 0.005
workers_policy:
  network:
    pooled_side: 1
    convolutions:
    - 2
    near_radius: null
    routes: true
    dense:
    - 4
    - 3
    lstm: 2
    bypass: true
    shared_value: true
    trade_logit: -2.4
    keep_bias: 0.0
    rate_spread: null
  optimizer: soap
  sequence: 10
  minibatches: 1
  epochs: 1
  clip: 0.2
  gamma: 0.998
  gae_lambda: 0.95
  reward_scale: 0.1
  value_weight: 0.5
  gradient_clip: 1.0
planner_policy:
  network:
    pooled_side: 1
    convolutions:
    - 2
    near_radius: null
    routes: false
    dense:
    - 4
    lstm: 2
    bypass: true
    shared_value: true
    trade_logit: -2.4
    keep_bias: 2.0
    rate_spread: 0.12
  optimizer: adam
  sequence: 2
  minibatches: 2
  epochs: 3
  clip: 0.2
  gamma: 1.0
  gae_lambda: 0.6
  reward_scale: 0.01
  value_weight: 0.5
  gradient_clip: 1.0
  batch: 4
  subtract_luck: true
sampling:
  worlds: 4
  rollout: 10
  stagger: true
  accrue_tax: true
resources:
  runners: 0
  learners: 0
  gpus_per_learner: 0.0
  threads: 1
  precision: auto
checkpoint_seconds: 60.0
