"""The app in a browser: a thin layer over the public functions, for one person on their own machine."""
