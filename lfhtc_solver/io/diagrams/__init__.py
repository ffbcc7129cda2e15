"""The languages that write a model as nodes and edges, one to a folder."""
