"""The programs that fit the package's weights."""
