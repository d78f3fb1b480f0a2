//! Term arenas, readers and writers for Xcerpt.
