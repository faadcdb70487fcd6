"""``python -m bidlab`` is the ``bidlab`` command."""

from bidlab.cli import main

if __name__ == "__main__":
    main()
