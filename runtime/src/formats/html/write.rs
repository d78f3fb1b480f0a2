//! HTML out, as the WHATWG serialises it.

use cranelift_entity::SecondaryMap;
use memchr::memmem;

use crate::write::cycles::IdStyle;
use crate::write::walk::{CommentOrPi, ElementStart, Syntax, Walker, holds_only_elements};
use crate::write::{Output, Serializer, WriteError, WriteOptions, WriteResult, data_attributes, excerpt, unwritable};
use crate::{Kind, Name, Node, Symbol, Symbols, Terms, XML_NAMESPACE};

const XHTML: &str = "http://www.w3.org/1999/xhtml";
const SVG: &str = "http://www.w3.org/2000/svg";
const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
const XLINK: &str = "http://www.w3.org/1999/xlink";

const VOID: &str = "area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr";
/// The elements of SVG and MathML whose children are HTML again.
const BACK_TO_HTML: &str = "foreignobject desc title mi mo mn ms mtext";
/// The elements between which a browser shows no white space.
const BLOCKS: &str = "address article aside base blockquote body caption col colgroup dd details dialog div dl dt \
    fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li link main menu meta \
    nav ol optgroup option p pre script section style summary table tbody td template tfoot th thead title tr ul";

#[derive(Default)]
struct HtmlSyntax {
    indent: bool,
    spellings: Symbols,
    names: SecondaryMap<Name, Option<HtmlName>>,
    open: Vec<HtmlFrame>,
    comment: Option<CommentOrPi>,
}

#[derive(Clone, Copy)]
struct HtmlName {
    spelling: Symbol,
    content: ContentMode,
    is_block: bool,
    leads_back_to_html: bool,
}

/// How a browser reads what follows a start tag.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ContentMode {
    Markup,
    /// Markup whose white space shows.
    Preformatted,
    /// Text with no escapes, up to the end tag.
    Raw,
    /// SVG or MathML, where no element is raw or void.
    Foreign,
    Void,
}

struct HtmlFrame {
    spelling: Symbol,
    content: ContentMode,
    /// Where raw content is held, to be checked as a whole.
    held: Option<usize>,
    indented: bool,
}

pub fn writer(WriteOptions { indent, .. }: WriteOptions) -> Box<dyn Serializer> {
    Box::new(Walker::new(HtmlSyntax { indent, ..HtmlSyntax::default() }, indent))
}

impl HtmlSyntax {
    fn name(&mut self, terms: &Terms, node: Node) -> HtmlName {
        *self.names[terms.name(node)].get_or_insert_with(|| {
            let parts = terms.name_parts(node);
            let prefix = match terms.symbols.text(parts.namespace) {
                "" | XHTML | SVG | MATHML => "",
                XML_NAMESPACE => "xml",
                XLINK => "xlink",
                _ => terms.symbols.text(parts.prefix),
            };
            let spelling = [prefix, if prefix.is_empty() { "" } else { ":" }, terms.label(node)].concat();
            let is_among = |list: &str| list.split(' ').any(|known| known.eq_ignore_ascii_case(&spelling));
            let kinds = [
                (VOID, ContentMode::Void),
                ("script style", ContentMode::Raw),
                ("svg math", ContentMode::Foreign),
                ("pre textarea listing", ContentMode::Preformatted),
            ];
            HtmlName {
                spelling: self.spellings.intern(&spelling),
                content: kinds.iter().find(|(list, _)| is_among(list)).map_or(ContentMode::Markup, |&(_, kind)| kind),
                is_block: is_among(BLOCKS) || terms.is_comment_or_pi(node),
                leads_back_to_html: is_among(BACK_TO_HTML),
            }
        })
    }

    /// The name of a tag or attribute, if a browser would read it as that one name.
    fn checked(&self, name: HtmlName, kind: Kind) -> WriteResult<&str> {
        let spelling = self.spellings.text(name.spelling);
        let ends_name = |byte| matches!(byte, 0..=b' ' | b'/' | b'>') || (byte == b'=' && kind == Kind::Attribute);
        let starts_well = spelling.starts_with(|first: char| first.is_ascii_alphabetic() || kind == Kind::Attribute);
        if starts_well && !spelling.bytes().any(ends_name) {
            return Ok(spelling);
        }
        Err(unwritable!("HTML cannot hold the label {}", excerpt(spelling)))
    }

    /// Refuses a child of a void element, and tells how the parent's content is read.
    fn parent_content(&self) -> WriteResult<ContentMode> {
        match self.open.last() {
            Some(HtmlFrame { content: ContentMode::Void, spelling, .. }) => Err(unwritable!(
                "HTML cannot hold children in `{}`, which is a void element",
                self.spellings.text(*spelling)
            )),
            parent => Ok(parent.map_or(ContentMode::Markup, |parent| parent.content)),
        }
    }

    fn may_indent(&mut self, terms: &Terms, element: Node) -> bool {
        self.open.last().is_none_or(|parent| parent.indented)
            && holds_only_elements(terms, element)
            && terms
                .children(element)
                .all(|child| terms.kind(child.node) != Kind::Element || self.name(terms, child.node).is_block)
    }
}

impl Syntax for HtmlSyntax {
    const ID_STYLE: IdStyle = IdStyle::Apart;

    fn start(
        &mut self,
        terms: &Terms,
        ElementStart { element, .. }: ElementStart<'_>,
        out: &mut Output<'_>,
    ) -> WriteResult {
        if terms.is_on_cycle(element) {
            return Err(cycle());
        }
        if let Some(comment) = &mut self.comment {
            comment.depth += 1;
            return Ok(());
        }
        let around = self.parent_content()?;
        if self.open.last().is_some_and(|parent| parent.indented) {
            out.new_line(self.open.len());
        }
        if terms.is_comment_or_pi(element) {
            self.comment = Some(CommentOrPi::new(terms, element));
            return Ok(());
        }
        let name = self.name(terms, element);
        let spelling = self.checked(name, Kind::Element)?;
        if self.open.is_empty() && spelling.eq_ignore_ascii_case("html") {
            out.push("<!DOCTYPE html>\n");
        }
        out.push_all(["<", spelling]);
        for attribute in data_attributes(terms, element) {
            let name = self.name(terms, attribute);
            out.push_all([" ", self.checked(name, Kind::Attribute)?, "=\""]);
            push_escaped(terms.string(attribute), true, out)?;
            out.push("\"");
        }
        out.push(">");
        let content = match around {
            ContentMode::Foreign if name.leads_back_to_html => ContentMode::Markup,
            ContentMode::Foreign => ContentMode::Foreign,
            _ => name.content,
        };
        let indented = self.indent && content == ContentMode::Markup && self.may_indent(terms, element);
        let held = (content == ContentMode::Raw).then(|| out.hold());
        self.open.push(HtmlFrame { spelling: name.spelling, content, held, indented });
        Ok(())
    }

    fn text(&mut self, text: &str, out: &mut Output<'_>) -> WriteResult {
        if let Some(comment) = &mut self.comment {
            comment.text.push_str(text);
        } else if self.parent_content()? == ContentMode::Raw {
            out.push(text);
        } else {
            push_escaped(text, false, out)?;
        }
        Ok(())
    }

    fn reference(&mut self, _: &str, _: &mut Output<'_>) -> WriteResult {
        Err(cycle())
    }

    fn end(&mut self, out: &mut Output<'_>) -> WriteResult {
        if let Some(comment) = self.comment.take_if(|comment| comment.depth == 0) {
            return push_comment_or_pi(&comment, out);
        }
        if let Some(comment) = &mut self.comment {
            comment.depth -= 1;
        } else if let Some(element) = self.open.pop().filter(|element| element.content != ContentMode::Void) {
            let spelling = self.spellings.text(element.spelling);
            if let Some(start) = element.held {
                check_raw(&spelling.to_ascii_lowercase(), &out.release(start).to_ascii_lowercase())?;
            }
            if element.indented {
                out.new_line(self.open.len());
            }
            out.push_all(["</", spelling, ">"]);
        }
        Ok(())
    }
}

fn cycle() -> WriteError {
    WriteError::unwritable("HTML cannot hold a cycle; write it as `xml` or `xcerpt`")
}

/// Refuses content that would end a `script` or `style` early, or keep its end tag from ending it.
fn check_raw(name: &str, content: &[u8]) -> WriteResult {
    let has_tag = |content: &[u8], tag: &str| {
        let ends_name = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>');
        memmem::find_iter(content, tag).any(|start| content.get(start + tag.len()).is_some_and(ends_name))
    };
    let refuse = |what: &str| Err(unwritable!("HTML cannot hold {what} in the text of a `{name}`"));
    if has_tag(content, &format!("</{name}")) {
        return refuse(&format!("`</{name}`"));
    }
    let unclosed = &content[memmem::rfind(content, b"-->").unwrap_or(0)..];
    match memmem::find(unclosed, b"<!--") {
        Some(start) if name == "script" && has_tag(&unclosed[start..], "<script") => refuse("`<script` after `<!--`"),
        _ => Ok(()),
    }
}

fn push_comment_or_pi(CommentOrPi { target, text, .. }: &CommentOrPi, out: &mut Output<'_>) -> WriteResult {
    let markup = match target {
        Some(target) => format!("<?{target} {text}>"),
        None => format!("<!--{text}-->"),
    };
    let closer = if target.is_some() { ">" } else { "-->" };
    if markup.find(closer) != Some(markup.len() - closer.len()) || markup.contains("--!>") {
        let message = format!("HTML cannot hold a comment or instruction that would end early: {}", excerpt(text));
        return Err(WriteError::unwritable(message));
    }
    out.push(&markup);
    Ok(())
}

fn push_escaped(text: &str, in_quotes: bool, out: &mut Output<'_>) -> WriteResult {
    const NO_BREAK_SPACE_LEAD: u8 = 0xC2;
    let is_special = |byte: u8| {
        (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == NO_BREAK_SPACE_LEAD) | (in_quotes & (byte == b'"'))
    };
    out.push_escaped(text, is_special, |character, out| {
        match character {
            '&' => out.push("&amp;"),
            '<' => out.push("&lt;"),
            '>' => out.push("&gt;"),
            '"' => out.push("&quot;"),
            '\u{A0}' => out.push("&nbsp;"),
            _ => out.push_char(character),
        }
        Ok(())
    })
}
