"""`python -m hydroclass`."""

from hydroclass.cli.main import run

if __name__ == "__main__":
    run()
