"""A file in, typed records out, each knowing its line. No database.

`table` opens any file as rows of text, `recognise` decides what they are and gives a `Mapping`,
and `reading` hands both to the reader of that kind.
"""
