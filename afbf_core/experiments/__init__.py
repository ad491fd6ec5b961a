"""Describing, comparing, sweeping, saving and loading experiments."""
