//! The compiler from Xcerpt source to bytecode.
