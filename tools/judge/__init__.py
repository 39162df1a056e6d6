"""How many bytes other codecs need to look as good as MTC, by two metrics that share no code with it."""
