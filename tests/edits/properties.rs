//! What must hold for every edit of every document.

use std::ops::Range;

use xcerpt::{Compiler, Error, Format, Plan, Program, ReadOption, Reader, Term};

use crate::documents::document;
use crate::random::{Random, Verdict, for_all};
use crate::support::Sandbox;

const ON_ELEMENTS: [&str; 13] = [
    "delete var T",
    "replace var T by (n[\"é<\"], \"]]\")",
    "replace var T by box[var T]",
    "rename var T to z",
    "rename var T to \"urn:z\":z",
    "rename var T to \"\":z",
    "rename var T to p:z",
    "insert (\"urn:p\":i[], \"語\") into var T",
    "insert \"\":j(k=\"'\")[] before var T",
    "insert (\"]\", xcerpt:comment[\"c\"]) after var T",
    "insert var T after var T",
    "set k = \"'\\\"\\n€\" on var T",
    "set p:m = \"1\" on var T",
];
const ELEMENTS: [&str; 7] = [
    "desc c{{ var T }}",
    "desc var T -> a",
    "desc var T -> b((k))",
    "r{{ var T -> _{{ }} }}",
    "desc c{{ nth -1 var T -> _{{ }} }}",
    "desc var T -> comment{{ a }}",
    "r{{ _{{ var T -> b }} }}",
];
const ON_TEXTS: [&str; 4] =
    ["delete var T", "replace var T by (\"é&\", \"\":e[])", "insert \"]]\" before var T", "insert \"]\" after var T"];
const TEXTS: [&str; 4] =
    ["desc var T -> /.*[^\\s].*/", "desc b{{ var T -> /.*1.*/ }}", "desc a = var T", "r{{ c = var T }}"];
const ON_ATTRIBUTES: [&str; 4] =
    ["delete var T", "replace var T by \"<'\\\"Ж\"", "rename var T to m", "rename var T to p:n"];
const ATTRIBUTES: [&str; 3] = ["desc _((k=var T))", "desc b((var T -> n=_))", "desc _((p:k=var T))"];

/// `XCERPT_SEEDS=5000` tries more.
fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("XCERPT_SEEDS").map_or(usual, |count| count.parse().expect("a number"))
}

fn program(random: &mut Random, options: &str) -> String {
    let edits = (0..=random.below(4)).map(|_| {
        let (actions, patterns): (&[_], &[_]) = match random.below(4) {
            0 | 1 => (&ON_ELEMENTS, &ELEMENTS),
            2 => (&ON_TEXTS, &TEXTS),
            _ => (&ON_ATTRIBUTES, &ATTRIBUTES),
        };
        format!("EDIT {} FROM in input {options} {} END\n", random.pick(actions), random.pick(patterns))
    });
    format!("DECLARE ns-prefix p = \"urn:p\"\n{}END\n", edits.collect::<String>())
}

fn edited_bytes(program: &Program, sandbox: &Sandbox) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    program.run().input_file(sandbox.path("doc.xml")).write(Format::Xml, &mut bytes).map(|()| bytes)
}

/// All that equality looks at. Without `spaces`, white space in texts does not count.
fn outline(term: Term<'_>, spaces: bool) -> String {
    let Some(label) = term.label() else {
        return term.text().chars().filter(|character| spaces || !character.is_ascii_whitespace()).collect();
    };
    let mut attributes: Vec<_> = term.attributes().map(|it| (it.namespace, it.label, it.value)).collect();
    attributes.sort_unstable();
    let children: String = term.children().map(|child| outline(child, spaces)).collect();
    format!("‹{{{}}}{label}{attributes:?}{children}›", term.namespace())
}

#[test]
fn an_edit_that_matches_nothing_gives_the_same_bytes() {
    let program = Program::compile("EDIT delete var T FROM desc var T -> missing END").unwrap();
    let sandbox = Sandbox::with(&[]);
    for_all(seeds(100), |random| {
        let sample = document(random, true);
        sandbox.write("doc.xml", &sample.bytes);
        match edited_bytes(&program, &sandbox) {
            Ok(bytes) if bytes == sample.bytes => Verdict::Holds,
            other => Verdict::Fails(format!("{}\n{other:?}", sample.text)),
        }
    });
}

#[test]
fn renaming_and_renaming_back_gives_the_same_bytes() {
    let rename = |from, to| {
        let edit = |pattern| format!("EDIT rename var T to {to} FROM desc {pattern} END ");
        Program::compile(&(edit(format!("var T -> {from}")) + &edit(format!("_((var T -> {from}=_))")))).unwrap()
    };
    let (steps, sandbox) =
        ([("b", "z"), ("n", "y"), ("z", "b"), ("y", "n")].map(|(a, b)| rename(a, b)), Sandbox::with(&[]));
    for_all(seeds(100), |random| {
        let sample = document(random, true);
        let (mut bytes, mut has_changed) = (sample.bytes.clone(), false);
        for step in &steps {
            sandbox.write("doc.xml", &bytes);
            bytes = edited_bytes(step, &sandbox).unwrap();
            has_changed |= bytes != sample.bytes;
        }
        match (bytes == sample.bytes, has_changed) {
            (true, true) => Verdict::Holds,
            (true, false) => Verdict::Trivial,
            (false, _) => Verdict::Fails(format!("{}\n{}", sample.text, String::from_utf8_lossy(&bytes))),
        }
    });
}

/// Whether `error` names something that can be done to a term, but not to this file.
fn is_about_the_source(error: &Error, text: &str) -> bool {
    let message = error.to_string();
    message.contains("entity") && text.contains("&sig;") || message.contains("encoding lacks") && !text.contains("UTF")
}

/// Lines bring white space with them, so that is compared only in documents that have none.
#[test]
fn the_edited_bytes_are_read_as_the_edited_term() {
    let sandbox = Sandbox::with(&[]);
    for_all(seeds(200), |random| {
        let has_lines = random.one_in(2);
        let options = if has_lines { ["", "with (keep-comments)", "with (trim)"] } else { ["with (keep-space)"; 3] };
        let options = random.pick(&options);
        let (source, sample) = (program(random, options), document(random, has_lines));
        sandbox.write("doc.xml", &sample.bytes);
        let [best, naive] =
            [Plan::Best, Plan::Naive].map(|it| Compiler::new().plan(it).compile_text("main", &source).unwrap());
        let term = best.run().input_file(sandbox.path("doc.xml")).results().and_then(|it| it.to_text(Format::Xml));
        let fails = |what: String| Verdict::Fails(format!("{source}{}\n{what}", sample.text));
        let (bytes, term) = match (edited_bytes(&best, &sandbox), term) {
            (Ok(bytes), Ok(term)) => (bytes, term),
            (Err(_), Err(_)) => return Verdict::Trivial,
            (Err(error), _) if is_about_the_source(&error, &sample.text) => return Verdict::Trivial,
            (bytes, term) => return fails(format!("{:?}\n{term:?}", bytes.map(drop))),
        };
        let read = |bytes: &[u8]| {
            let mut reader = Reader::new().option(ReadOption::KeepSpace);
            if options.contains("comments") {
                reader = reader.option(ReadOption::KeepComments);
            }
            let document = reader.parse("doc.xml", bytes).map_err(|error| error.to_string())?;
            Ok::<String, String>(document.terms().map(|root| outline(root, !has_lines)).collect())
        };
        if read(&bytes) != Ok(read(term.as_bytes()).unwrap()) {
            return fails(format!("{}\n{term}{:?}", String::from_utf8_lossy(&bytes), read(&bytes).err()));
        }
        if edited_bytes(&naive, &sandbox).ok().as_ref() != Some(&bytes) {
            return fails("the plans differ".to_owned());
        }
        if bytes == sample.bytes { Verdict::Trivial } else { Verdict::Holds }
    });
}

/// Applies a unified diff, checking its line numbers, counts and context.
fn apply(diff: &str, original: &str) -> Option<String> {
    let diff = diff.replace("\n\\ No newline at end of file\n", "\0");
    let (old, mut new, mut next) = (original.split_inclusive('\n').collect::<Vec<_>>(), Vec::new(), 0);
    let mut lines = diff.split_inclusive(['\n', '\0']).map(|line| line.trim_end_matches('\0')).skip(2).peekable();
    while let Some(header) = lines.next() {
        let numbers: Vec<usize> = header.split([' ', '-', '+', ',']).filter_map(|it| it.parse().ok()).collect();
        let [old_start, old_count, new_start, new_count] = numbers[..] else { return None };
        new.extend(old.get(next..old_start - 1)?);
        next = old_start - 1;
        while let Some((sign, line)) = lines.next_if(|line| !line.starts_with('@')).map(|line| line.split_at(1)) {
            next += usize::from(sign != "+");
            (sign == "+" || old.get(next - 1) == Some(&line)).then_some(())?;
            new.extend((sign != "-").then_some(line));
        }
        (next + 1 == old_start + old_count && new.len() + 1 == new_start + new_count).then_some(())?;
    }
    Some([&new, &old[next..]].concat().concat())
}

#[test]
fn the_diff_turns_the_file_into_the_edited_one() {
    let sandbox = Sandbox::with(&[]);
    for_all(seeds(40), |random| {
        let (source, text) = (program(random, ""), document(random, true).text);
        let text = &text[text.find("?>").unwrap() + 2..text.len() - random.below(2)];
        sandbox.write("main.xcerpt", &source);
        sandbox.write("doc.xml", text);
        let [edited, diff] = ["", "--diff"].map(|flag| sandbox.run(&format!("run main.xcerpt doc.xml {flag}")));
        match apply(&diff.stdout, text) {
            _ if edited.status != Some(0) || edited.stdout == text && diff.stdout.is_empty() => Verdict::Trivial,
            Some(patched) if patched == edited.stdout => Verdict::Holds,
            _ => Verdict::Fails(format!("{source}{text}\n{}", diff.stdout)),
        }
    });
}
