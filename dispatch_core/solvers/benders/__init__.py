"""The Benders dispatcher: exact for every problem in the model, with a plan at any deadline."""
