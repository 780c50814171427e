"""Files as people have them, read into series and devices. Each assumption leaves a note.

A file passes through these stages, in the order that `series` and `devices` call them:

1. Unpack: `unpacking` takes the file out of an archive.
2. Decode: `decoding` makes text of bytes, with `code_pages`, and refuses `other_formats`.
   `workbook` makes rows of a spreadsheet.
3. Find the table: `splitting` cuts lines into cells, `layout` tells the kinds of rows apart,
   and `finding` makes a `table` of them. `hours_across` recognises a column for each hour.
4. Read values: `values` chooses the column and its unit, `numbers` reads its spelling, and
   `missing` tells marks for a missing value from real ones. `units` converts those of devices.
5. Read times: the package `times`.

`publishers` holds what is known of particular formats. A load shape is a list of rules and no
table, so `shapes` takes it after stage 2. Where a stage cannot decide, it raises an `OptionError`
with the values of the option that would settle it.
"""
