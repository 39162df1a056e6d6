"""Speed, memory and bytes, measured beside other programs in one run."""
