"""The linear model, its graph view, and random points of both."""
