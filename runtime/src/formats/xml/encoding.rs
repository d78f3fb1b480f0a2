//! Which encoding an XML document is in: by its first bytes, the caller's word or its declaration, in that order.

use std::io::{self, Read};

use encoding_rs::UTF_8;

use crate::Remedy;
use crate::chars::WHITE_SPACE;
use crate::read::encoding::{Charset, sniff};
use crate::read::{Position, ReadCause, ReadError, read_some};

/// How far an XML declaration is followed in search of its end.
pub const MAX_HEAD: usize = 1 << 16;

/// Reads as much as tells the encoding. It asks a pipe for no more than that.
pub fn read_head(bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
    let (mut head, mut buffer) = (Vec::new(), [0; 512]);
    while head.len() < 4 || !head.contains(&b'>') && head.len() < MAX_HEAD {
        match read_some(bytes, &mut buffer)? {
            0 => break,
            count => head.extend_from_slice(&buffer[..count]),
        }
    }
    Ok(head)
}

/// The encoding of the document that starts with `head`, and the length of its byte order mark.
pub fn detect(head: &[u8], forced: Option<&str>, strict: bool) -> Result<(Charset, usize), ReadError> {
    let refuse = |message: String| ReadError::malformed(message).at(Position::START);
    let (evident, mark) = sniff(head, |first| first == b'<')?;
    if let Some(label) = forced {
        let charset =
            Charset::labelled(label).ok_or_else(|| ReadError::new(ReadCause::UnknownEncoding(label.to_owned())))?;
        let binding = evident.filter(|_| mark > 0 || charset.is_utf16());
        return Ok((binding.map_or(charset, Charset::Other), mark));
    }
    let text = evident.unwrap_or(UTF_8).decode_without_bom_handling(&head[mark..]).0;
    let Some(label) = declared_label(&text) else { return Ok((Charset::Other(evident.unwrap_or(UTF_8)), mark)) };
    let declared = Charset::labelled(label);
    let actual = match (evident, declared) {
        (Some(encoding), _) => Charset::Other(encoding),
        (None, Some(declared)) if !declared.is_utf16() => declared,
        (None, Some(_)) => Charset::UTF_8,
        (None, None) if label.eq_ignore_ascii_case("utf-32") => Charset::UTF_8,
        (None, None) => {
            return Err(refuse(format!("the encoding `{label}` is not known")).with_remedy(Remedy::OverrideEncoding));
        }
    };
    if strict && !declared.is_some_and(|declared| declared == actual || declared.is_utf16() && actual.is_utf16()) {
        return Err(refuse(format!("the file declares the encoding `{label}`, but is in {}", actual.name())));
    }
    Ok((actual, mark))
}

pub fn declared_label(head: &str) -> Option<&str> {
    declared(head, "encoding")
}

/// What the declaration gives for `name`. It is checked later, with the rest of the markup.
pub fn declared<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let declaration = head.trim_ascii_start().strip_prefix("<?xml")?.split('>').next()?;
    let (_, rest) = declaration.strip_prefix(WHITE_SPACE)?.split_once(name)?;
    let value = rest.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    value.strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}
