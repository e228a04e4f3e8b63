"""Reads tax schedules in the shapes in which they are published."""
