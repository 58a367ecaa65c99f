"""The guarantee on a spending commitment, after Huang, Forsyth and Vetzal (2006)."""
