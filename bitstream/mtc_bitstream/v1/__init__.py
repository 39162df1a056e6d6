"""The syntax of the texture layer in version 1, which is read for good."""
