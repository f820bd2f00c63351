"""Life from wear: paths and processes that run on to a threshold."""
