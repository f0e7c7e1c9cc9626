"""Lightning itself: how often it falls, how strong it is, its shape and what it strikes."""
