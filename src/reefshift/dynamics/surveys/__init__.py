"""Equations as a process that can be fitted to surveys."""
