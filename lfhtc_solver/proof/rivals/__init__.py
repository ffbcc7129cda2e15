"""Rivals: the other real, admissible and stable values that give the moments of one point.

A count holds over any field, so it can be run at a rational point. The real roots of its polynomial
then give all real solutions. `rational` has such points, `roots` runs a count at one, `defects`
says which solutions nobody would report, and `search` puts the counts of a result together.
"""
