"""What the parts of the controller tell each other, as typed values. `wording` makes sentences of them."""
