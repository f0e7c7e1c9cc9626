"""A case's towers one by one, from its tower table or as so many that are alike."""
