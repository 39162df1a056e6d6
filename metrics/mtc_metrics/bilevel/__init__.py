"""Metrics for black-and-white pictures (thesis 2.2 and 8). White is 1, and the first picture is the original."""
