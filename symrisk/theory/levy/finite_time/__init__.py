"""Ruin of a Levy surplus within a finite horizon."""
