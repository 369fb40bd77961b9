"""What users store: projects, recipes and views, and the upgrades of their older forms."""
