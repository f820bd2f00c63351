"""Maximum likelihood: the terms of the likelihood, and the search for its maximum."""
