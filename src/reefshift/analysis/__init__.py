"""Analyses written against the model seam or plain arrays. They import no model. Internal."""
