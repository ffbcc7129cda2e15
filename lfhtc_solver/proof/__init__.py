"""Definitions, certificates and their checker. Nothing here imports an engine."""
