"""Charts as plain data. `catalogue` names those that a viewer can show."""
