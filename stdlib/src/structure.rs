//! The functions on the kind, name, children and occurrence of a term.

use xcerpt_runtime::{NameParts, Occurrence, Symbol, Terms, Value};

use crate::{Context, Outcome};

pub fn children(context: &mut Context<'_>, arguments: &[Value], results: &mut Vec<Value>) -> Outcome<()> {
    if let Some(element) = arguments[0].element() {
        results.extend(context.terms.children(element).map(|child| context.terms.value_at(child.position)));
    }
    Ok(())
}

pub fn is_text(_: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(Value::boolean(arguments[0].as_term().is_text()))
}

pub fn is_element(_: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(Value::boolean(!arguments[0].as_term().is_text()))
}

pub fn same(_: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    let occurrence = arguments[0].occurrence();
    Ok(Value::boolean(!occurrence.is_none() && occurrence == arguments[1].occurrence()))
}

pub fn before(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(Value::boolean(context.terms.starts_before(arguments[0], arguments[1])))
}

pub fn label(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(name_part(context.terms, arguments[0], |parts| parts.label))
}

pub fn namespace(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(name_part(context.terms, arguments[0], |parts| parts.namespace))
}

fn name_part(terms: &Terms, value: Value, part: impl FnOnce(NameParts) -> Symbol) -> Value {
    Value::Symbol(value.named().map_or(Symbol::EMPTY, |node| part(terms.name_parts(node))), Occurrence::NONE)
}

pub fn source(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    Ok(Value::Symbol(context.terms.source_of(arguments[0]), Occurrence::NONE))
}
