//! Checking that a patched page is read as the edited term. What a tag means depends on all that stands before it, so
//! only the parser can tell.

use crate::edit::compare::{Event, events};
use crate::write::{data_attributes, excerpt};
use crate::{Node, Terms, Value};

/// What a page can say of an event: no white space, letter case of names, or namespaces.
#[derive(PartialEq, Eq)]
enum Plain {
    Start(String, Vec<(String, String)>),
    Text(String),
    End,
}

/// Where `read` first differs from `wanted`, and how.
pub fn difference(terms: &Terms, wanted: &[Value], read: &[Node]) -> Option<String> {
    let mut wanted = plain_events(terms, wanted.iter().copied());
    let mut read = plain_events(terms, read.iter().map(|&root| terms.value_at(root)));
    let mut path = Vec::new();
    loop {
        match (wanted.next(), read.next()) {
            (None, None) => return None,
            (wanted, read) if wanted != read => {
                let [wanted, read] = [wanted, read].map(describe);
                return Some(format!("in /{} it would have {read} in place of {wanted}", path.join("/")));
            }
            (Some(Plain::Start(name, _)), _) => path.push(name),
            (Some(Plain::End), _) => drop(path.pop()),
            _ => {}
        }
    }
}

fn plain_events(terms: &Terms, roots: impl Iterator<Item = Value>) -> impl Iterator<Item = Plain> {
    let name = |node| terms.label(node).rsplit(':').next().unwrap_or_default().to_ascii_lowercase();
    let without_space = |text: &str| text.split_ascii_whitespace().collect::<String>();
    events(terms, roots, true).filter_map(move |event| match event {
        Event::Start(element) => {
            // The reader drops declarations of namespaces.
            let kept = data_attributes(terms, element).filter(|&it| terms.label(it).split(':').next() != Some("xmlns"));
            let mut attributes: Vec<_> = kept.map(|it| (name(it), without_space(terms.string(it)))).collect();
            attributes.sort_unstable();
            Some(Plain::Start(name(element), attributes))
        }
        Event::Text(text) => Some(without_space(&text)).filter(|text| !text.is_empty()).map(Plain::Text),
        Event::End => Some(Plain::End),
    })
}

fn describe(event: Option<Plain>) -> String {
    match event {
        Some(Plain::Start(name, attributes)) => {
            let attributes = attributes.iter().map(|(name, value)| format!(" {name}={}", excerpt(value)));
            format!("`<{name}{}>`", attributes.collect::<String>())
        }
        Some(Plain::Text(text)) => format!("the text {}", excerpt(&text)),
        Some(Plain::End) | None => "its end".to_owned(),
    }
}
