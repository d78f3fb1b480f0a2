use super::*;

fn element(terms: &mut Terms, label: &str, ordered: bool, parts: &[Value]) -> Value {
    let name = terms.intern_name("", "", label);
    terms.new_element(NewElement { ordered, ..NewElement::named(name) }, parts)
}

/// `x @ a[a[…^x]]`, with `length` elements on the cycle.
fn ring(terms: &mut Terms, length: usize) -> Value {
    let (name, identifier) = (terms.intern_name("", "", "a"), terms.symbols.intern("x"));
    let inner = (1..length).fold(Value::Reference(identifier), |child, _| element(terms, "a", true, &[child]));
    let lazy = terms.new_element(NewElement { identifier: Some(identifier), ..NewElement::named(name) }, &[inner]);
    terms.materialise(lazy.element().unwrap()).unwrap()
}

#[test]
fn unordered_children_are_equal_as_multisets() {
    let terms = &mut Terms::default();
    let [a, b] = ["a", "b"].map(|text| terms.new_text(text));
    let [aab, baa, abb] = [[a, a, b], [b, a, a], [a, b, b]].map(|parts| element(terms, "s", false, &parts));
    assert!(terms.equal(aab, baa) && !terms.equal(aab, abb));
    assert_eq!(terms.hash(aab), terms.hash(baa));
    assert_ne!(terms.hash(aab), terms.hash(abb));
}

#[test]
fn cycles_of_different_lengths_are_equal_and_hash_alike() {
    let terms = &mut Terms::default();
    let (one, three) = (ring(terms, 1), ring(terms, 3));
    let lasso = element(terms, "a", true, &[three]);
    assert!(terms.equal(one, three) && terms.equal(one, lasso));
    assert_eq!(terms.hash(one), terms.hash(lasso));
    assert!(terms.is_on_cycle(three.element().unwrap()) && !terms.is_on_cycle(lasso.element().unwrap()));
}

#[test]
fn deep_terms_never_use_the_native_stack() {
    let terms = &mut Terms::new(Limits { depth: 200_000, ..Limits::default() });
    let leaf = terms.new_text("x");
    let lazy = (0..100_000).fold(leaf, |child, _| element(terms, "a", true, &[child]));
    let materialised = terms.materialise(lazy.element().unwrap()).unwrap();
    assert!(terms.equal(lazy, materialised));
    assert_eq!(terms.hash(lazy), terms.hash(materialised));
    assert_eq!(terms.text_of(materialised), "x");
}

#[test]
fn materialising_stops_at_the_depth_limit() {
    let terms = &mut Terms::new(Limits { depth: 3, ..Limits::default() });
    let leaf = terms.new_text("x");
    let three = (0..3).fold(leaf, |child, _| element(terms, "a", true, &[child]));
    let four = element(terms, "a", true, &[three]);
    assert!(terms.materialise(three.element().unwrap()).is_ok());
    let fault = terms.materialise(four.element().unwrap()).unwrap_err();
    assert!(matches!(*fault, crate::Fault::Limit(LimitExceeded { limit: Limit::Depth, allowed: 3 })));
}
