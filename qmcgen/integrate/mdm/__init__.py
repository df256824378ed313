"""The multivariate decomposition method, for functions of very many or infinitely many variables."""
