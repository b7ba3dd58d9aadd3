"""When a route request goes out, and on whose authority."""
