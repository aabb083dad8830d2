"""Solves one problem by CVXPY, by Pyomo and by Sinkhorn, and compares the answers."""
