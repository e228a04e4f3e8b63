"""Trains runs, sweeps and adaptations, and keeps their folders."""
