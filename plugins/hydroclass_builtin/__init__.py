"""The scatterers and features that come with hydroclass, loaded by entry point like any other plugin."""
