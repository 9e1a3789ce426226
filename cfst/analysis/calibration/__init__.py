"""Fit a predictor's parameters or train an estimator, and test the result on held-out studies."""
