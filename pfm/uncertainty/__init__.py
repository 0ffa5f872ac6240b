"""Distributions, correlation, sampling designs and rare-event estimators."""
