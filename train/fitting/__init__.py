"""What every method for one photo implements, and the end of its run."""
