"""Speed against other tools, side by side in one run. `make bench` runs them all."""
