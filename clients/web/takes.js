// Earlier takes of the piece.
