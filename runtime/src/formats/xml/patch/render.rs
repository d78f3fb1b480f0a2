//! Spelling the changes, in document order.

use std::ops::Range;

use hashbrown::HashSet;

use super::locate::{Site, Sites, TextSite, around_asides};
use super::splices::{Line, Splices};
use super::tag::{Declared, StartTag};
use crate::edit::decoded::Text;
use crate::edit::patch::Splice;
use crate::edit::resolve::{Change, New, Stretch};
use crate::edit::{Done, EditError};
use crate::{Kind, Terms, xml_fragment};

/// The splices of the text, and in how many places they change it.
pub fn render(terms: &Terms, text: &Text<'_>, sites: &Sites, changes: &[Change]) -> Done<(Vec<Splice>, usize)> {
    let out = Splices::new(text.as_str());
    let mut renderer = Renderer { terms, text, sites, out, open: Vec::new(), deleted_lines: HashSet::new() };
    for change in changes {
        renderer.close_until(change.extent.start)?;
        match sites.text(change.node) {
            Some(site) => renderer.text(&change.whole, site)?,
            None => renderer.element(change, sites.element(change.node))?,
        }
    }
    renderer.close_until(usize::MAX)?;
    let places = renderer.out.count;
    Ok((renderer.out.finish(), places))
}

struct Renderer<'a> {
    terms: &'a Terms,
    text: &'a Text<'a>,
    sites: &'a Sites,
    out: Splices<'a>,
    /// The changed elements around the place at hand.
    open: Vec<Open<'a>>,
    /// The starts of the lines that have gone with their elements.
    deleted_lines: HashSet<usize>,
}

struct Open<'a> {
    change: &'a Change,
    site: &'a Site,
    /// Its name, as its tags now spell it.
    name: String,
    declared: Declared<'a>,
}

/// A new term as XML.
struct Spelled {
    markup: String,
    is_element: bool,
}

fn joined(terms: &[Spelled]) -> String {
    terms.iter().map(|term| &*term.markup).collect()
}

impl<'a> Renderer<'a> {
    fn text(&mut self, stretch: &Stretch, site: &TextSite) -> Done {
        let parent = self.sites.parent(site);
        let (first, last) = (&site.pieces[0], &site.pieces[site.pieces.len() - 1]);
        self.out.insert(first.start, &joined(&self.spell(&stretch.before, parent, true)?));
        if let Some(instead) = &stretch.instead {
            self.replace(&site.pieces, &joined(&self.spell(instead, parent, true)?));
        }
        self.out.insert(last.end, &joined(&self.spell(&stretch.after, parent, true)?));
        Ok(())
    }

    /// Puts `new` in the place of the first piece that is more than layout, and removes the others.
    fn replace(&mut self, pieces: &[Range<usize>], new: &str) {
        let (count, text) = (self.out.count, self.text.as_str());
        let main = pieces.iter().position(|piece| !crate::is_white_space(&text[piece.clone()])).unwrap_or(0);
        for (index, piece) in pieces.iter().enumerate() {
            self.out.put(piece.clone(), if index == main { new } else { "" });
        }
        self.out.count = self.out.count.min(count + 1);
    }

    fn element(&mut self, change: &'a Change, site: &'a Site) -> Done {
        let line = self.out.line_of(&site.whole);
        if change.whole.is_deleted {
            self.deleted_lines.extend(line.as_ref().map(|line| line.start));
            self.out.put(line.map_or(site.whole.clone(), |line| line.start..line.next), "");
            return Ok(());
        }
        let mut before = String::new();
        for Spelled { markup, is_element } in self.spell(&change.whole.before, site, false)? {
            before += &markup;
            before.extend(line.iter().filter(|_| is_element).flat_map(|line| [line.line_break, line.indentation]));
        }
        self.out.insert(site.whole.start, &before);
        if let Some(instead) = &change.whole.instead {
            self.out.put(site.whole.clone(), &joined(&self.spell(instead, site, false)?));
        } else if self.terms.kind(change.node) == Kind::Element && !self.terms.is_comment_or_pi(change.node) {
            return self.open(change, site);
        }
        self.after(&site.whole, &self.spell(&change.whole.after, site, false)?);
        Ok(())
    }

    /// Puts `new` after the element at `range`.
    fn after(&mut self, range: &Range<usize>, new: &[Spelled]) {
        let Some(Line { start, indentation, end, next, line_break }) = self.out.line_of(range) else {
            return self.out.insert(range.end, &joined(new));
        };
        let lined = |term: &Spelled| match term.is_element {
            true => [line_break, indentation, &term.markup].concat(),
            false => term.markup.clone(),
        };
        let text: String = new.iter().map(lined).collect();
        match new.first() {
            None => {}
            Some(_) if self.deleted_lines.contains(&start) => {
                self.out.insert(next, &[text.strip_prefix(line_break).unwrap_or(&text), line_break].concat());
            }
            Some(first) => self.out.insert(if first.is_element { end } else { range.end }, &text),
        }
    }

    fn open(&mut self, change: &'a Change, site: &'a Site) -> Done {
        let tag = StartTag::new(self.terms, self.text, site.whole.start, self.scope(site, true));
        let (name, declared) = tag.change(change, &mut self.out)?;
        self.open.push(Open { change, site, name, declared });
        let Some(content) = site.content.clone() else { return Ok(()) };
        self.out.insert(content.start, &joined(&self.spell(&change.content.before, site, true)?));
        if let Some(instead) = &change.content.instead {
            self.replace(&around_asides(content, &site.children), &joined(&self.spell(instead, site, true)?));
        }
        Ok(())
    }

    /// Finishes the open elements that end before `offset`.
    fn close_until(&mut self, offset: usize) -> Done {
        while let Some(&Open { change, site, .. }) = self.open.last().filter(|open| open.site.whole.end <= offset) {
            let into = self.spell(&change.into, site, true)?;
            let rest = match site.content {
                Some(_) => self.spell(&change.content.after, site, true)?,
                None => self.spell(&change.content.terms().copied().collect::<Vec<_>>(), site, true)?,
            };
            let name = self.open.pop().map(|open| open.name).unwrap_or_default();
            self.end(change, site, &name, &joined(&rest), &into);
            self.after(&site.whole, &self.spell(&change.whole.after, site, false)?);
        }
        Ok(())
    }

    /// Adds the `rest` of the content and the last children to an element, and gives its end tag its `name`.
    fn end(&mut self, change: &Change, site: &Site, name: &str, rest: &str, into: &[Spelled]) {
        let Some(content) = &site.content else {
            let content = [rest, &joined(into)].concat();
            if !content.is_empty() {
                self.out.put(site.whole.end - "/>".len()..site.whole.end, &format!(">{content}</{name}>"));
            }
            return;
        };
        match self.last_child(change, site) {
            Some(last) => self.after(last, into),
            None => self.out.insert(content.end, &[rest, &joined(into)].concat()),
        }
        let (start, count) = (content.end + "</".len(), self.out.count);
        self.out.put(start..super::scan::name_end(self.text.as_str(), start), name);
        self.out.count = count;
    }

    /// Where the last child of an element stands, if that is an element which `into` can follow.
    fn last_child<'s>(&self, change: &Change, site: &'s Site) -> Option<&'s Range<usize>> {
        if change.into.is_empty() || change.content.instead.is_some() || !change.content.after.is_empty() {
            return None;
        }
        let ends_in_text = self.terms.kind(self.terms.children(change.node).last()?.position) == Kind::Text;
        let last = site.children.iter().rfind(|child| child.is_kept)?;
        (!ends_in_text && !last.is_in_entity).then_some(&last.range)
    }

    /// The prefixes and namespaces in force `inside` an element or else around it, outermost first.
    fn scope(&self, site: &Site, inside: bool) -> Declared<'a> {
        let symbols = &self.terms.symbols;
        let original = self.sites.declarations(site).filter(|&(depth, _)| inside || depth < site.depth);
        let mut scope: Vec<_> =
            original.map(|(depth, it)| (depth, symbols.text(it.prefix).into(), symbols.text(it.namespace))).collect();
        scope.reverse();
        for open in self.open.iter().filter(|open| !open.declared.is_empty()) {
            scope.extend(open.declared.iter().map(|(prefix, namespace)| (open.site.depth, prefix.clone(), *namespace)));
        }
        scope.sort_by_key(|&(depth, ..)| depth);
        scope.into_iter().map(|(_, prefix, namespace)| (prefix, namespace)).collect()
    }

    /// New terms as XML, for a place `inside` an element or else next to it.
    fn spell(&self, new: &[New], site: &Site, inside: bool) -> Done<Vec<Spelled>> {
        let has_elements = new.iter().any(|new| new.value.element().is_some());
        let scope = if has_elements { self.scope(site, inside) } else { Vec::new() };
        let scope: Vec<_> = scope.iter().map(|(prefix, namespace)| (&**prefix, *namespace)).collect();
        let spelled = new.iter().map(|&New { value, action }| {
            let markup = xml_fragment(self.terms, value, &scope, |character| self.text.lacks(character));
            let markup = markup.map_err(|error| EditError::new(error.to_string(), [action]))?;
            Ok(Spelled { markup: markup.replace('\n', self.out.line_break), is_element: value.element().is_some() })
        });
        spelled.collect()
    }
}
