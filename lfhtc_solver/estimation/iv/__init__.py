"""The estimator `iv`: two-stage least squares on the systems that the certificates allow."""
