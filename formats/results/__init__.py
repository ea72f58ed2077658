"""Plans, day reports and seasons as people use them: tables, workbooks, maps and pages.

A result becomes a `ResultView` once, and every format is written from that. What users wrote, such as an id
or an address, stays text in each of them.
"""
