"""Text files as people save them: their encoding, their cells and their numbers."""

from hydroclass.io.text.decoding import read_text

__all__ = ["read_text"]
