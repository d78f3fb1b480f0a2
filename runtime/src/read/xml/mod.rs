//! The XML reader.

use std::io::BufReader;

use quick_xml::events::Event;
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::{Input, ReadError, ReadOptions, Sink};

pub(super) fn read(input: &Input, _: &str, _: &ReadOptions, sink: &mut Sink) -> Result<(), ReadError> {
    fn malformed(error: impl ToString) -> ReadError {
        ReadError::malformed(error.to_string())
    }
    let mut name = |sink: &mut Sink, resolved: ResolveResult<'_>, written: &str| {
        let (prefix, label) = written.split_once(':').unwrap_or(("", written));
        sink.name(if let ResolveResult::Bound(namespace) = resolved { namespace.0 } else { "" }, prefix, label)
    };
    let name = &mut name;
    let mut reader = NsReader::from_reader(BufReader::new(input.bytes()));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(malformed)?;
        if matches!(event, Event::Start(_) | Event::End(_)) {
            if depth > 0 && !text.is_empty() {
                sink.text(&text)?;
            }
            text.clear();
        }
        match event {
            Event::Start(tag) => {
                depth += 1;
                let element = name(sink, reader.resolver().resolve_element(tag.name()).0, tag.name().0);
                sink.open(element)?;
                for attribute in tag.attributes() {
                    let attribute = attribute.map_err(malformed)?;
                    if attribute.key.as_namespace_binding().is_none() {
                        let key = name(sink, reader.resolver().resolve_attribute(attribute.key).0, attribute.key.0);
                        sink.attribute(key, &attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?);
                    }
                }
            }
            Event::End(_) => {
                depth -= 1;
                sink.close()?;
            }
            Event::Text(piece) => text.push_str(&piece.xml10_content()),
            Event::CData(piece) => text.push_str(&piece.xml10_content()),
            Event::GeneralRef(entity) => {
                text.push_str(&quick_xml::escape::unescape(&format!("&{};", &*entity)).map_err(malformed)?);
            }
            Event::Eof if depth > 0 => return Err(malformed("the document ends inside an element")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
