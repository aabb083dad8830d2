"""Filling the gaps of a matrix so that an index is least."""
