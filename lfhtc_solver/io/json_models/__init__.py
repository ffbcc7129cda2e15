"""Our own JSON for graphs and models."""
