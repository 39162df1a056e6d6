"""What several fitting programs use."""
