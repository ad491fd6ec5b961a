"""The `afbf` command."""
