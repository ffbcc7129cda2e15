"""Counting solutions with Gröbner bases."""
