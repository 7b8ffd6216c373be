// Corrections to what was read from a PDF.
