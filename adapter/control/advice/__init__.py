"""The decisions that a plan makes about each train, and who has validated them."""
