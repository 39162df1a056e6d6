"""The study of Naser, Ricordel and Le Callet (VPQM 2015, section 4), repeated on a folder of pictures."""
