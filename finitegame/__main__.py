"""`python -m finitegame` runs the command."""

from finitegame.cli.main import main

if __name__ == "__main__":
    main()
