"""Tetrad's text format."""
