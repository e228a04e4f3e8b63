"""Forwards to `reports`, as released."""
