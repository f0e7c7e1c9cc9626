"""The verdicts and risk that follow from a store, as the pages want them."""
