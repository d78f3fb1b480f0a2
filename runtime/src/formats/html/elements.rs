//! The kinds of HTML elements, by their names in any letter case.

const VOID: &[&str] = &[
    "area", "base", "basefont", "bgsound", "br", "col", "embed", "frame", "hr", "img", "input", "keygen", "link",
    "meta", "param", "source", "track", "wbr",
];
/// Scripts are off, so `noscript` is not among them.
const RAW_TEXT: &[&str] = &["iframe", "noembed", "noframes", "plaintext", "script", "style", "xmp"];
const PREFORMATTED: &[&str] = &["listing", "pre", "textarea"];
#[rustfmt::skip]
const BLOCKS: &[&str] = &[
    "address", "article", "aside", "base", "blockquote", "body", "caption", "center", "col", "colgroup", "dd",
    "details", "dialog", "dir", "div", "dl", "dt", "fieldset", "figcaption", "figure", "footer", "form", "h1", "h2",
    "h3", "h4", "h5", "h6", "head", "header", "hgroup", "hr", "html", "legend", "li", "link", "listing", "main", "menu",
    "meta", "nav", "ol", "optgroup", "option", "p", "plaintext", "pre", "script", "search", "section", "style",
    "summary", "table", "tbody", "td", "template", "tfoot", "th", "thead", "title", "tr", "ul", "xmp",
];
#[rustfmt::skip]
const CLOSED_BY_CONTEXT: &[&str] = &[
    "body", "caption", "colgroup", "dd", "dt", "head", "html", "li", "optgroup", "option", "p", "rp", "rt", "tbody",
    "td", "tfoot", "th", "thead", "tr",
];

/// It has content, but its end tag may be left out.
pub fn has_optional_end(name: &str) -> bool {
    is_among(CLOSED_BY_CONTEXT, name)
}

/// It has no content and no end tag.
pub fn is_void(name: &str) -> bool {
    is_among(VOID, name)
}

/// Its content is text with no escapes, up to its end tag. Nothing ends a `plaintext`.
pub fn is_raw_text(name: &str) -> bool {
    is_among(RAW_TEXT, name)
}

/// Its white space shows, but for a line break directly after its start tag, which the parser drops.
pub fn is_preformatted(name: &str) -> bool {
    is_among(PREFORMATTED, name)
}

/// A browser shows no white space next to it. Cells are blocks too, and all other elements are inline.
pub fn is_block(name: &str) -> bool {
    is_among(BLOCKS, name)
}

pub fn is_among(names: &[&str], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}
