"""What the tests, the scripts and the benchmarks share. It imports none of them."""
