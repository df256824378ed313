"""Weights: formulas, specs, the a-priori bound, and weights from bounds on derivatives."""
