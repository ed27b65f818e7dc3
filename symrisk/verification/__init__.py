"""Checking a claimed formula against a derived one."""
