"""What a statistical test is."""
