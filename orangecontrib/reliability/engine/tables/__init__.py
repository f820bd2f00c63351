"""From bytes to typed columns, and from results to workbooks."""
