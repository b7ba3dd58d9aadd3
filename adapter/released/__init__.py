"""The released classes and functions whose signatures have changed. Only the forwarding table leads here."""
