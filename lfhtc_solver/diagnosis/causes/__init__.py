"""Why the fit of an identified model fails, from its data or from another program's estimates.

`evidence.py` gathers what is known, and `verdict.py` tests one cause after another. This package
needs NumPy, so nothing that loads without data or estimates may import it.
"""
