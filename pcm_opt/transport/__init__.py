"""The transport LP and E-OT, on all three engines."""
