"""The classic profile: Matched Texture Coding as chapter 7 of Zhai's thesis describes it, with colour."""
