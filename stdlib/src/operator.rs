//! The operators that compute a term from terms, and the functions that are other names for them.

use xcerpt_runtime::{Number, Terms, Value};

use crate::context::new_text;
use crate::{Context, Outcome, numbers};

xcerpt_runtime::named_enums! {
    /// An operator with two operands.
    pub enum Operator {
        Add = "+",
        Subtract = "-",
        Multiply = "*",
        Divide = "/",
        Power = "^",
        Concat = "++",
    }
}

impl Operator {
    /// The result for two bound operands.
    pub fn apply(self, terms: &mut Terms, left: Value, right: Value) -> Outcome {
        self.apply_as(self.name(), terms, left, right)
    }

    /// As [`Self::apply`], where a fault names the operator as the program spelled it.
    fn apply_as(self, name: &str, terms: &mut Terms, left: Value, right: Value) -> Outcome {
        let operands = [left, right];
        match self {
            Self::Add => numbers::combine(terms, name, operands, |left, right| Ok(left + right)),
            Self::Subtract => numbers::combine(terms, name, operands, |left, right| Ok(left - right)),
            Self::Multiply => numbers::combine(terms, name, operands, |left, right| Ok(left * right)),
            Self::Divide => numbers::combine(terms, name, operands, Number::divide),
            Self::Power => numbers::combine(terms, name, operands, Number::power),
            Self::Concat => {
                let parts = operands.map(|operand| terms.text_of(operand));
                terms.check_room(1, parts[0].len() + parts[1].len())?;
                let text = parts.concat();
                new_text(terms, &text)
            }
        }
    }
}

/// The unary `-`.
pub fn negate(terms: &mut Terms, value: Value) -> Outcome {
    numbers::map(terms, "-", value, |number| -number)
}

pub fn add(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Operator::Add.apply_as("add", context.terms, arguments[0], arguments[1])
}

pub fn sub(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Operator::Subtract.apply_as("sub", context.terms, arguments[0], arguments[1])
}

pub fn mult(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Operator::Multiply.apply_as("mult", context.terms, arguments[0], arguments[1])
}

pub fn div(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Operator::Divide.apply_as("div", context.terms, arguments[0], arguments[1])
}

pub fn pow(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Operator::Power.apply_as("pow", context.terms, arguments[0], arguments[1])
}
