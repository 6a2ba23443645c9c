"""The Market page: the supply curve, clearing, the pivotal test and the requirement."""
