"""Terminal views, one module for each kind of result."""
