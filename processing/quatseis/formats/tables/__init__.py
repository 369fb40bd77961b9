"""Tables that users supply, as text or as workbooks.

`pages` turns a file into lines, `reading` finds the `Table` in them, and `cells` and `clock_times`
give its columns their values. The other modules each read one kind of table through those.
"""
