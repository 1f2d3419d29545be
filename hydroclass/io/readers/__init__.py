"""One reader for each radar format. Each describes a file as a `stored.Source`; `formats` picks the reader."""
