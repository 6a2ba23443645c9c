"""How PJM buys regulation: the requirement, the merit order and the pivotal-supplier test."""
