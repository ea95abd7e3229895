"""One module for each question a user asks, joining models and analyses. Internal."""
