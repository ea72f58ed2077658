"""Problems: reading, validating and writing them."""
