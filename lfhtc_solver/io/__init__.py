"""Files: models, data and CNF, over one way to open and one to write a file."""
