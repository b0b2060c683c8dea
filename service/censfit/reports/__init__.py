"""Answers written up for people, as HTML."""
