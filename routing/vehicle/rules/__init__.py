"""A vehicle's route rules: whether a route keeps them, and what it earns.

To add a rule:

1. Count it as one of `questions.Rule`, which released coordinators must know, and name it as an `Allowance`.
2. Fill its figures in `building.rules_of`, and make `limits.is_plain` false wherever the rule binds.
3. Enforce it in `profit`, which is the truth about a route, and report it in `schedule`.
4. Enforce it in `enumeration.timed_layers`, because a listing builds routes without asking `profit`.

A rule of pairs goes into `pairs`, and into `enumeration.pair_layers`.

Local search and labelling need no change, since they work on a relaxation and hold every route to `profit`.
A limit on a sum over the day's customers needs only a column in `limits.daily_shares`, and a rule of time
goes into `timing.advance` or `timing.may_end`, which all of the above share.
"""
