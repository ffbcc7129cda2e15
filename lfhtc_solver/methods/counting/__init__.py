"""Counting solutions with one unknown, which needs no Gröbner basis."""
