"""A folder of files at a time: which to convert and where to, a journal for resuming, and the workers."""
