"""The `vem` command."""
