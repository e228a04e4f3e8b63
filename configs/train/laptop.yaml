# Both phases on one core, with a learned planner. Every key has its default.
version: 1
