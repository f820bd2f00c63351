"""From typed columns to lifetimes or a log: evidence, questions and mapping."""
