"""How the tables of an input file are declared, and how their mistakes are worded."""
