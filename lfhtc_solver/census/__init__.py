"""A census: every DAG on the observed nodes of a latent structure, counted up to isomorphism."""
