"""Readers and writers.

A reader turns a file into a document: plain dicts and lists with the fields of the JSON format. Every
document then passes through the same validation, whatever file it came from.
"""
