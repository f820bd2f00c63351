"""How often the tests reject a true law, and the bounds cover the truth: `make validate`."""
