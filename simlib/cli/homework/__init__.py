"""Graded homework: a handout for each student, and marks by way of nbgrader."""
