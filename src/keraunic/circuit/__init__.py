"""From a case to the solver's network, and from strokes on it to the solver's batches."""
