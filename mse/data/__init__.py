"""The stock that estimators see, and the readers of users' files.

``stock`` holds the container. To follow a file on its way there, start at ``sources``:

    records, workbook, bulk      a file as rows of cells
    blocks, layout, headers      those rows as tables, whose columns have standard names
    kinds, grouping              what each table holds, and which stock it is of
    series, catches, indices,
    samples, fish, traits        each kind of table as numbers
    assembly                     one Stock, with a ``Ledger`` of all that was noted or left unused

Throughout, ``own`` is the names of the series and traits that a method has declared for itself.
"""
