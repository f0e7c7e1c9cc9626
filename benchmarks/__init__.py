"""Speed, measured beside a peer and a baseline in the same run."""
