//! Unified diffs. The splices say where the changes are, so nothing is searched for and the rest is not compared.

use std::io::{self, Write};
use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::patch::{Splice, pieces};

/// How many unchanged lines stand around a change.
const CONTEXT: usize = 3;

/// Whole lines of the original, and the lines in their place.
struct Block {
    old: Range<usize>,
    new: Vec<u8>,
}

pub(super) fn write(text: &[u8], splices: &[Splice], name: &str, out: &mut dyn Write) -> io::Result<()> {
    let blocks = blocks(text, splices);
    if !blocks.is_empty() {
        // A tab tells `patch` where a name with spaces ends.
        let end = if name.contains(' ') { "\t" } else { "" };
        writeln!(out, "--- {name}{end}\n+++ {name}{end}")?;
    }
    let (mut counted, mut old_line, mut new_line) = (0, 0, 0);
    for hunk in blocks.chunk_by(|one, next| lines(&text[one.old.end..next.old.start]).nth(2 * CONTEXT).is_none()) {
        let (first, last) = (hunk[0].old.start, hunk[hunk.len() - 1].old.end);
        let start = (0..CONTEXT).fold(first, |start, _| line_start(text, start.saturating_sub(1)));
        let end = (0..CONTEXT).fold(last, |end, _| line_end(text, end));
        let skipped = memchr_iter(b'\n', &text[counted..start]).count();
        let old = lines(&text[start..end]).count();
        let new = hunk.iter().fold(old, |new, it| new + lines(&it.new).count() - lines(&text[it.old.clone()]).count());
        let number = |before: usize, count: usize| before + skipped + usize::from(count > 0);
        writeln!(out, "@@ -{},{old} +{},{new} @@", number(old_line, old), number(new_line, new))?;
        (counted, old_line, new_line) = (end, old_line + skipped + old, new_line + skipped + new);

        let mut shown = start;
        for Block { old, new } in hunk {
            write_lines(b' ', &text[shown..old.start], out)?;
            write_lines(b'-', &text[old.clone()], out)?;
            write_lines(b'+', new, out)?;
            shown = old.end;
        }
        write_lines(b' ', &text[shown..end], out)?;
    }
    Ok(())
}

/// Widens the splices to whole lines, joins those that share one, and leaves out the lines that stay after all.
fn blocks(text: &[u8], splices: &[Splice]) -> Vec<Block> {
    let share_a_line = |one: &Splice, next: &Splice| memchr(b'\n', &text[one.range.end..next.range.start]).is_none();
    let blocks = splices.chunk_by(share_a_line).filter_map(|group| {
        let mut old = line_start(text, group[0].range.start)..line_end(text, group[group.len() - 1].range.end);
        let edited = pieces(text, old.clone(), group).collect::<Vec<_>>().concat();
        let length = |(old, new): (&[u8], &[u8])| (old == new).then_some(old.len());
        let head: usize = lines(&text[old.clone()]).zip(lines(&edited)).map_while(length).sum();
        old.start += head;
        let tail: usize = lines(&text[old.clone()]).rev().zip(lines(&edited[head..]).rev()).map_while(length).sum();
        old.end -= tail;
        let new = edited[head..edited.len() - tail].to_vec();
        (!old.is_empty() || !new.is_empty()).then_some(Block { old, new })
    });
    blocks.collect()
}

fn lines(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |before| before + 1)
}

/// The start of the next line.
fn line_end(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length + 1)
}

fn write_lines(sign: u8, text: &[u8], out: &mut dyn Write) -> io::Result<()> {
    lines(text).try_for_each(|line| {
        out.write_all(&[sign])?;
        out.write_all(line)?;
        if line.ends_with(b"\n") { Ok(()) } else { out.write_all(b"\n\\ No newline at end of file\n") }
    })
}
