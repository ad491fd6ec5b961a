"""Readers of users' tables and program files."""
