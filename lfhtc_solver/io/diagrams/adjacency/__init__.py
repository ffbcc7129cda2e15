"""Adjacency matrices."""
