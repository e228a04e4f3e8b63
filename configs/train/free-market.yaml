# Phase one alone: the shipped free-market workers.
version: 1
planner: free-market
phase_two: {steps: 0}
