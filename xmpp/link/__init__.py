"""Acknowledgements, repeats and failure detection over any transport."""
