"""Routing tables. `delimited` and `workbooks` turn a file into sheets, and `layout` reads a shop from those."""
