"""What can be worked out for any model that is handed in."""
