"""What is done to reliabilities before a search sees them."""
