"""The latent-subgraph criterion: semi-direct effects under any latent structure.

The *semi-direct effect* of u on v sums the paths from u to v whose inner nodes are all latent.
`network` defines the problem and its terms, and `engines` chooses among the searches.
"""
