"""The one place where facts become sentences. Nothing in the controller compares or parses them."""
