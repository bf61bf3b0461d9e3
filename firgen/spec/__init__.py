"""What is asked for: bands, and limits on size and scaling."""
