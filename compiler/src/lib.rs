//! The compiler from Xcerpt source to bytecode.

pub mod check;
pub mod diagnostic;
pub mod passes;
pub mod project;
pub mod rules;
pub mod store;
pub mod syntax;
