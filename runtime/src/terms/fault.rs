//! What can go wrong while computing with terms.

use crate::{LimitExceeded, Value};

/// A computation had no result. Boxed by its users, so that the path without a fault stays small.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The data does not suit the operation. A condition takes this as false; a head ends the run.
    Data {
        /// The cause, such as "`sum` needs numbers".
        message: String,
        /// The value at fault, which the report shows with where it came from, or [`Value::Unbound`].
        value: Value,
    },
    /// A limit was passed. This always ends the run.
    Limit(LimitExceeded),
}

impl Fault {
    #[cold]
    pub fn with_value(message: impl Into<String>, value: Value) -> Box<Self> {
        Box::new(Self::Data { message: message.into(), value })
    }

    /// A fault that no single value caused.
    #[cold]
    pub fn new(message: impl Into<String>) -> Box<Self> {
        Self::with_value(message, Value::Unbound)
    }
}

impl From<LimitExceeded> for Box<Fault> {
    fn from(exceeded: LimitExceeded) -> Self {
        Box::new(Fault::Limit(exceeded))
    }
}
