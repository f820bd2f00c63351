"""Input and output: tables as people save them, and workbooks."""
