"""FORMAT.md's factors from Cb and Cr to the changes of red, green and blue, which both profiles use."""

FACTOR_BITS = 10
RED_BY_CR, GREEN_BY_CB, GREEN_BY_CR, BLUE_BY_CB = 1436, 352, 731, 1815  # green's are subtracted
