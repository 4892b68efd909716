"""Graded homework: a handout for each student, and marks for what comes back."""
