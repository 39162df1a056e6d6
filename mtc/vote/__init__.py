"""`mtc vote`: a blind viewing test, as a static folder. `mtc.scoring` reads its key and its viewers' answers."""
