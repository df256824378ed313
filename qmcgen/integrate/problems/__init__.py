"""Integrands for the estimators."""
