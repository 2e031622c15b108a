"""Checking a sampler: its claims become cells with exact probabilities, and its draws a stream for `run`."""
