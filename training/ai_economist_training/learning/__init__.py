"""Rollouts, advantages, the curriculum and the updates. None of it needs Ray."""
