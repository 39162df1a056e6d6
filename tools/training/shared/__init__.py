"""What the two fitting tools share."""
