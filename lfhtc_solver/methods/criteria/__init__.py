"""The searches for a triple. They are untrusted: the checker sees whatever they find."""
