"""Elimination: a formula for each parameter of any linear model."""
