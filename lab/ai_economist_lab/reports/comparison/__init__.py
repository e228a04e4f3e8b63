"""The report of `compare`: `document` puts its sections together."""
