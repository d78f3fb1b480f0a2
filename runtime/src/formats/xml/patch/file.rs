//! The text of the file that is edited, under the encoding and the version of XML that it declares.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use crate::ReadError;
use crate::edit::decoded::DecodedFile;
use crate::formats::xml::encoding::{MAX_HEAD, declared_label, detect};
use crate::formats::xml::version::{MORE_LINE_ENDS, Version};
use crate::read::ReadOptions;
use crate::read::encoding::Charset;

pub struct XmlFile<'a> {
    pub decoded: DecodedFile<'a>,
    pub version: Version,
    /// It is decoded as the Latin-1 that it declares, but was read as windows-1252.
    is_read_wider: bool,
}

impl<'a> XmlFile<'a> {
    pub fn new(bytes: &'a [u8], options: &ReadOptions) -> Result<Self, ReadError> {
        // The declaration ends at the first `>`, whose last byte may lie three further on in a wide encoding.
        let head = &bytes[..bytes.len().min(MAX_HEAD)];
        let head = &head[..memchr::memchr(b'>', head).map_or(head.len(), |end| head.len().min(end + 4))];
        let (charset, mark) = detect(head, options.encoding.as_deref(), false)?;
        let declaration = String::from_utf8_lossy(&head[mark..]);
        let label = options.encoding.as_deref().or_else(|| declared_label(&declaration));
        let decoded = DecodedFile::new(bytes, charset, mark).keeping_to(label.unwrap_or_default());
        let is_read_wider = charset == Charset::Latin1 && charset.as_read(options.strict) != charset;
        Ok(Self { version: Version::declared_in(decoded.as_str()), decoded, is_read_wider })
    }

    pub fn as_str(&self) -> &str {
        self.decoded.as_str()
    }

    /// Whether `character` can be written only as a reference.
    pub fn lacks(&self, character: char) -> bool {
        self.version.needs_reference(character) || !character.is_ascii() && self.decoded.lacks(character)
    }

    /// The characters that the reader has seen at `range`, with a line feed for each line end.
    pub fn as_read(&self, range: Range<usize>) -> String {
        let text = &self.as_str()[range];
        if !self.is_read_wider {
            return self.version.with_line_feeds(text).into_owned();
        }
        let bytes = encoding_rs::mem::encode_latin1_lossy(text);
        self.version.with_line_feeds(&WINDOWS_1252.decode_without_bom_handling(&bytes).0).into_owned()
    }

    /// The text with spaces for the bytes of the line ends that XML 1.1 adds, for finding what is white space.
    pub fn with_plain_space(&self) -> Cow<'_, str> {
        let text = self.as_str();
        if self.version == Version::V1_0 || self.is_read_wider || !text.contains(MORE_LINE_ENDS) {
            return text.into();
        }
        text.replace('\u{85}', "  ").replace('\u{2028}', "   ").into()
    }
}
