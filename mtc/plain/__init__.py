"""The plain profile: a standard AVIF whose film grain stands in for the texture that AV1 lost."""
