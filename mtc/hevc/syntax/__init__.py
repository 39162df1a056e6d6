"""What the standard lets a stream say, and how decisions become its bits."""
