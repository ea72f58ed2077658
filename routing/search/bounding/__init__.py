"""A Lagrangian bound for problems of any size, from the vehicles' answers to `Relax`."""
