"""The digits that are promised. The manual's page on accuracy gives the same figures."""

from __future__ import annotations

FULL = 10
"""Of every double for which nothing below says less."""
