//! The encodings that browsers, and so the readers, take for a larger one. What is written must keep to the label.

/// Whether the bytes that the larger encoding has for one character are in the smaller one too.
pub type Repertoire = fn(&[u8]) -> bool;

/// What the encoding called `label` has of the one that it is read as.
pub fn labelled(label: &str) -> Repertoire {
    let label = label.trim().to_ascii_lowercase();
    let is_any = |names: &[&str]| names.iter().any(|name| label.contains(name));
    match encoding_rs::Encoding::for_label(label.as_bytes()).map(encoding_rs::Encoding::name) {
        Some("windows-1254") if !is_any(&["1254"]) => |bytes| !matches!(bytes, [0x80..=0x9F]),
        Some("windows-874") if is_any(&["tis"]) => |bytes| !matches!(bytes, [0x80..=0xA0]),
        Some("windows-874") if !is_any(&["874"]) => |bytes| !matches!(bytes, [0x80..=0x9F]),
        Some("GBK") if !is_any(&["gbk"]) => is_in_gb2312,
        Some("Shift_JIS") if !is_any(&["31j", "932"]) => is_in_shift_jis,
        Some("EUC-KR") if !is_any(&["949"]) => |bytes| matches!(bytes, [..0x80] | [0xA1..=0xFF, 0xA1..=0xFF]),
        Some("EUC-JP") => |bytes| !matches!(bytes, [0xAD | 0xF9..=0xFF, _]),
        Some("ISO-2022-JP") => |bytes| !matches!(bytes, [0x1B, b'$', b'B', 0x2D | 0x79..=0xFF, ..]),
        _ => everything,
    }
}

pub fn everything(_: &[u8]) -> bool {
    true
}

fn is_in_gb2312(bytes: &[u8]) -> bool {
    match bytes {
        // GBK fills these gaps in the rows of symbols.
        [0xA2, 0xA1..=0xB0 | 0xE3 | 0xE4 | 0xEF | 0xF0 | 0xFD..=0xFF] | [0xA6, 0xD9..=0xFF] | [0xA8, 0xBB..=0xC4] => {
            false
        }
        _ => matches!(bytes, [..0x80] | [0xA1..=0xA9 | 0xB0..=0xF7, 0xA1..=0xFF]),
    }
}

/// JIS X 0201 and 0208, without the rows of NEC and IBM.
fn is_in_shift_jis(bytes: &[u8]) -> bool {
    matches!(bytes, [..0x80 | 0xA1..=0xDF] | [0x81..=0x84 | 0x88..=0x9F | 0xE0..=0xEA, _])
}
