"""Opening a file: out of its archive, and from bytes to text or a workbook's rows."""
