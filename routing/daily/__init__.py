"""A standing fleet from day to day: the next day's orders, who works, leftovers and the draft."""
