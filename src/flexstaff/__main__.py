"""`python -m flexstaff`."""

from flexstaff.cli.main import run

if __name__ == "__main__":
    run()
