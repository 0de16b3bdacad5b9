"""From recurrences to loops: in which order cells are filled, where they lie, and the loop nest of each rule."""
