"""`plan`: which measures at which towers."""
