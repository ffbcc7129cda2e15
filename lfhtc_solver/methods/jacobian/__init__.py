"""The Jacobian test: what can move while the moments stay the same?"""
