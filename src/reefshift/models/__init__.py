"""The models. No files, printing or plotting. Internal."""
