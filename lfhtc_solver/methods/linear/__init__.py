"""Linear steps: single effects from linear systems in the covariances."""

# Up to this many nodes, the thorough search tries every square system.
SMALL = 12
