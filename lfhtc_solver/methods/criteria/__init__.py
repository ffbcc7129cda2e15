"""The latent-factor half-trek criterion (LF-HTC): searches for a triple (Y, Z, H) for a node.

`query` defines the problem and its terms, and `dispatch` chooses among the searches. They are
untrusted: the checker sees whatever they find.
"""
