"""Files as people have them, read into series and devices. Each assumption leaves a note.

A file passes through these stages, in the order that `series` calls them:

1. `files` takes it out of an archive, and makes text of its bytes or rows of its workbook.
2. `tables` cuts lines into cells and finds the table among them, whoever wrote it.
3. `publishers` has a reader for each format with a layout or conventions of its own.
4. `values` chooses the column, and tells its marks for a missing value and its unit.
5. `times` reads when each row's interval starts.
6. `wall_sun` turns irradiance at those times into the sun on walls, if that is asked for.
7. `steps` fills gaps and blanks, and makes the series repeat.

`devices` needs the first two, and the units. All stages share `reading`, and the spellings of
numbers and dates in `cells`. Where a stage cannot decide, it raises an `OptionError` with the
values of the option that would settle it. Where it has a likely but doubtful reading, it warns.
"""
