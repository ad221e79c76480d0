"""`python -m knapcore`."""

from knapcore.cli import main

if __name__ == "__main__":
    main(prog_name="knapcore")
