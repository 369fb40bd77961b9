"""What is drawn over the panels: horizons, wells, regions, mutes and the lines of other cuts."""
