"""A railway that obeys route requests, a stand-in dispatcher, and the loops that run them."""
