//! The instruction set, bytecode format, verifier and interpreter of Xcerpt.
