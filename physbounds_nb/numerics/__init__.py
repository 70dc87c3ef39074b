"""Linear algebra, progress, workers and checks on arguments."""
