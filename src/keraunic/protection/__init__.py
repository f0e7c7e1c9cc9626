"""Pilot relay schemes, after Schweitzer and Kumm: Markov chains, coverage and logic."""
