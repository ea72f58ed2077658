"""The coordinator's side of planning. It knows no route rule: it asks.

`session.Search` is the way in. Prices are made in `exact/column_generation.py`, first plans and better ones
in `heuristics/`, and `goals.py` ranks them.
"""
