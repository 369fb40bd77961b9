"""From a table, header words or an array to the firing times of one gather."""
