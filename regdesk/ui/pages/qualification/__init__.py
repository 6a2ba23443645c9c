"""The Tests page: score a qualification test, rehearse one, and follow certification."""
