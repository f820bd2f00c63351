"""Block diagrams and fault trees, on one decision-diagram core."""
