"""What several tests, and some benchmarks, share."""
