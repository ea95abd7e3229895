"""What every layer shares: parameters, the model seam, random streams and errors. Internal."""
