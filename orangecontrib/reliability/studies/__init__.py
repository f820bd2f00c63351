"""What each widget shows and sends: sentences, tables and figures, computed with no Qt."""
