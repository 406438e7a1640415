"""``python -m taumatrix`` is the command."""

from taumatrix.cli.app import main

if __name__ == "__main__":
    main()
