"""The operation graph that every solver reads, its plans, and the way there from a railway."""
