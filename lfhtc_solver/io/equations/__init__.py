"""The languages that write a model as equations, one to a folder."""
