"""The release number, recorded in everything that hydroclass writes."""

VERSION = "1.0.0"
