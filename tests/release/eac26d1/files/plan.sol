Route #1: 1 5 4
Route #2: 3 6 2
Cost 40.329411
