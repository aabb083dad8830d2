"""The Sinkhorn engine. It knows arrays only."""
