"""The backward equation of a first passage."""
