"""Files in: rosters, and forms that were filled in elsewhere. All go through `table.read_table`."""
