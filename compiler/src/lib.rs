//! The compiler from Xcerpt source to bytecode.

pub mod diagnostic;
pub mod syntax;
