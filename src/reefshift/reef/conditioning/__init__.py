"""Reefs as the filter sees them. Our own addition. No files, printing or plotting."""
