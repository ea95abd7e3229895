"""One thin module for each command, each with a function or Typer group named `command`."""
