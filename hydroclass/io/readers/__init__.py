"""One reader for each radar file format."""
