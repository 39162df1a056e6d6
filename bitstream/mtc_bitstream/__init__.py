"""The syntax and entropy coding of both profiles, as `FORMAT.md` specifies them. Nothing here makes pixels."""
