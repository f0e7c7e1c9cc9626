"""`angle`: where the shield wire must go, and the shielding failure flashover rate (SFFOR)."""
