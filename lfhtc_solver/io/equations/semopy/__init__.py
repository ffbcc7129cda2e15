"""semopy's model syntax."""
