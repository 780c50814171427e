"""Files as people have them, read into series and devices. Each assumption leaves a note."""
