# The first phase of `laptop`: untaxed workers, with which the shipped policies all begin.
version: 1
planner: free-market
phase_two: {steps: 0}
