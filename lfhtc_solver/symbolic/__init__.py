"""Certificates as formulas."""
