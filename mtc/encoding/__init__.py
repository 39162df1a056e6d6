"""What the profiles' encoders share: rate control and the parts of the search. No decoder imports it."""
