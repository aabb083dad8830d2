"""The fewest, smallest changes that make judgments acceptable."""
