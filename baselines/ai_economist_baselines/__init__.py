"""Fixed planners, scripted workers and the economic models."""
