version: 1
episode_length: 200
world:
  layout: [W..S, .@.., S..W]
  regrowth: 0.05
workers:
  count: 3
  house_prices: [10, 15, 20.5]
tax: {period: 50, rate_step: 0.1}
