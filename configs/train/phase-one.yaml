# Untaxed workers from nothing, with which the shipped policies begin. They are still impatient,
# since a quieter gradient learns faster. Every later preset discounts by 0.998.
version: 1
planner: free-market
phase_one: {steps: 8_000_000}
phase_two: {steps: 0}
workers_policy: {gamma: 0.99, gae_lambda: 0.9}
