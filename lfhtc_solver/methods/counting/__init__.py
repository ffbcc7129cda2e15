"""Counting: how many values of a subject give the same moments?

This method reduces the equations to one unknown, so it needs no Gröbner basis.
"""
