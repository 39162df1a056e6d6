"""The reconstruction of version 1, whose layer is a weighted sum of 38 terms. Its pixels never change."""
