"""`python -m reefshift`."""

from reefshift.cli.main import main

if __name__ == "__main__":
    main()
