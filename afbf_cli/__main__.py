"""`python -m afbf_cli` is the `afbf` command."""

from afbf_cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
