"""The public verbs that join several layers."""
