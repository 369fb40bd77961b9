"""What the velocity tool computes and shows, free of Qt."""
