"""Pictures, laid out by Graphviz."""
