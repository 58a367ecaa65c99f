"""Results in; tables, charts and HTML out. Imports none of the other four packages."""
