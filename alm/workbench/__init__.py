"""`alm serve`: pages in a browser over the commands, with no modelling of their own."""
