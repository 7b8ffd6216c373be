// Pencil marks and text.
