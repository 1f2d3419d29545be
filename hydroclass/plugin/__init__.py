"""What plugins are made of, and the host that loads them."""
