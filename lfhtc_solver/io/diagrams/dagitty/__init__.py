"""dagitty's graph syntax, and its first format."""
