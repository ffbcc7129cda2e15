"""Counting solutions with Gröbner bases.

`fibres` writes the equations, `count` solves them with the program `msolve`, and `settle` turns the
numbers of values into verdicts.
"""
