"""The compiled search: a first plan in milliseconds, then annealing over routes and orders."""
