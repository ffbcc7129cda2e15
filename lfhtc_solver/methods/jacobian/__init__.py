"""The Jacobian test: what can move while the moments stay the same?

A subject is *locally identifiable* if only finitely many values of it fit the moments. That holds
exactly when no null vector of the moments' Jacobian moves it. `parameters` has the test for any
linear model, and `effects` a sparse one for latent-factor graphs.
"""
