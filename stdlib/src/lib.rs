//! The built-in functions and standard modules of Xcerpt.
