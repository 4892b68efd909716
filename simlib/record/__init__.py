"""What a run leaves behind, whichever simulator made it: its books, tables and measures."""
