"""Local and global search over some judgments of a matrix, for completion and revision. Knows arrays only."""
