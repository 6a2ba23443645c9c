"""How PJM buys regulation: the requirement, the merit order and the three pivotal supplier test."""
