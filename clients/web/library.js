// The way back to the library.
