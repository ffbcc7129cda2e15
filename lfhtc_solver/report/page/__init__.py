"""The HTML page, and pieces for notebooks."""
