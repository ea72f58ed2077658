"""Column generation, branching and cuts: the search that proves its plans."""
