"""The controller: inputs in, outputs out. It has no socket, thread or clock."""
