"""`python -m exactuary`."""

from exactuary.cli import main

if __name__ == "__main__":
    main()
