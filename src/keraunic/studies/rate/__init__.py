"""`rate`: the lightning outage rate, as the sum of SFFOR, BFR and the other mechanisms' rates."""
