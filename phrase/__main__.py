"""`python -m phrase` is the `phrase` command."""

from phrase._cli import main

if __name__ == "__main__":
    main()
