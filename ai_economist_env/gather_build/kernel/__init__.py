"""The rules of Gather-and-Build as numba functions; `step.advance` runs them in order."""
