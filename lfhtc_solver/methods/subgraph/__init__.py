"""The latent-subgraph criterion: semi-direct effects under any latent structure."""
