"""What the widgets share: the base widget, controls, plots, tables and editors."""
