"""Linear steps: single effects from linear systems in the covariances."""
