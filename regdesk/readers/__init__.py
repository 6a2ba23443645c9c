"""Turns a file into typed records, each of which knows its line. It uses no database.

`table` opens any file as rows of text, `recognise` decides what they are and returns a `Mapping`,
and `reading` hands both to the reader of that kind of file.
"""
