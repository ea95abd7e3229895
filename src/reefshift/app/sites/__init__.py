"""The Sites screen: the fit, and what it says of each site."""
