"""The bytes of SEG-Y and SU files, read and written."""
