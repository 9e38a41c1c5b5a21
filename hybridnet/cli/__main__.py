"""Lets `python -m hybridnet.cli` stand for `hybridnet`."""

from hybridnet.cli import main

if __name__ == "__main__":
    main(prog_name="hybridnet")
