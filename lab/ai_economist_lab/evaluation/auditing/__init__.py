"""The audit: whether any worker gains by deviating alone."""
