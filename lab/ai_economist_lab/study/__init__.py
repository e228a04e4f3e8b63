"""Experiments with people: the protocol, its database, its export and its analysis."""

__all__: list[str] = []
