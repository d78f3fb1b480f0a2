//! Reading and judging the `.cases` format, which tests/conformance/README.md describes.

use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine;
use xcerpt::{Document, Format, Term};

use super::{Done, Sandbox};

const DEFAULT_COMMAND: &str = "run main.xcerpt --to xcerpt";

/// One command, with its files and what it must do.
#[derive(Clone, Debug)]
pub struct Case {
    /// Such as `core/heads/a-name`, or `docs/formats.md:12`.
    pub name: String,
    /// The arguments of `xcerpt`.
    pub arguments: Vec<String>,
    pub inputs: Vec<Section>,
    pub expectations: Vec<Section>,
    /// A reader takes what the manual shows for the whole output, so there `>>> stderr` must be all of it.
    is_in_manual: bool,
}

/// What follows a `---` or a `>>>`.
#[derive(Clone, Debug)]
pub struct Section {
    pub words: Vec<String>,
    lines: Vec<String>,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files with this extension in or below `folder`, sorted.
fn files_in(folder: PathBuf, extension: &str) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), vec![folder]);
    while let Some(path) = pending.pop() {
        if path.is_dir() && !path.ends_with("target") {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Every case under tests/conformance.
pub fn conformance() -> Vec<Case> {
    let folder = root().join("tests/conformance");
    let of_file = |path: PathBuf| {
        let name = path.strip_prefix(&folder).unwrap().with_extension("");
        parse(&name.to_string_lossy(), &fs::read_to_string(&path).unwrap())
    };
    files_in(folder.clone(), "cases").into_iter().flat_map(of_file).collect()
}

/// Every block tagged `case` in README.md and docs/.
pub fn documentation() -> Vec<Case> {
    let mut cases = Vec::new();
    for path in [root().join("README.md")].into_iter().chain(files_in(root().join("docs"), "md")) {
        let (name, text) = (path.strip_prefix(root()).unwrap().display(), fs::read_to_string(&path).unwrap());
        assert!(
            text.split("\n$ ").skip(1).all(|it| it.starts_with("xcerpt ")),
            "{name} leaves `xcerpt` out of a command"
        );
        let mut lines = text.lines().zip(1..);
        while let Some((_, number)) = lines.find(|&(line, _)| line == "```case") {
            let block = lines.by_ref().map(|(line, _)| line).take_while(|&line| line != "```");
            cases.push(Case { is_in_manual: true, ..Case::parse(format!("{name}:{number}"), block) });
        }
    }
    cases
}

/// The cases in the text of a file, with `prefix` before their names.
pub fn parse(prefix: &str, text: &str) -> Vec<Case> {
    let case = |text: &str| {
        let mut lines = text.split('\n');
        Case::parse(format!("{prefix}/{}", lines.next().unwrap().trim()), lines)
    };
    format!("\n{text}").split("\n=== ").skip(1).map(case).collect()
}

impl Case {
    fn parse<'a>(name: String, lines: impl Iterator<Item = &'a str>) -> Self {
        let (mut command, mut sections) = (DEFAULT_COMMAND, Vec::<(bool, Section)>::new());
        for line in lines {
            if let Some(heading) = line.strip_prefix("--- ").or_else(|| line.strip_prefix(">>> ")) {
                let words = heading.split_whitespace().map(str::to_owned).collect();
                sections.push((line.starts_with('-'), Section { words, lines: Vec::new() }));
            } else if let Some((_, section)) = sections.last_mut() {
                section.lines.push(line.to_owned());
            } else if let Some(line) = line.strip_prefix("$ ") {
                command = line.strip_prefix("xcerpt ").unwrap_or(line);
            }
        }
        let of_kind = |is_input| sections.iter().filter(|it| it.0 == is_input).map(|it| it.1.clone()).collect();
        let arguments = shlex::split(command).unwrap_or_else(|| panic!("{name} has an open quote"));
        let case = Self { name, arguments, inputs: of_kind(true), expectations: of_kind(false), is_in_manual: false };
        assert!(!case.expectations.is_empty(), "{} expects nothing", case.name);
        case
    }

    /// The content of the input called `name`.
    pub fn input(&self, name: &str) -> Option<Vec<u8>> {
        self.inputs.iter().find(|input| input.words[0] == name).map(Section::bytes)
    }

    /// The exit status that it expects.
    pub fn status(&self) -> i32 {
        let exit = self.expectations.iter().find(|section| section.words[0] == "exit");
        exit.map_or(0, |exit| exit.words[1].parse().unwrap())
    }

    /// A folder with its files. Those under `examples/` are the project's own, and must be shown as they are.
    pub fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::with(&[]);
        if self.arguments.iter().any(|argument| argument.starts_with("examples/")) {
            let extensions = ["xcerpt", "xml", "html", "json", "svg", "gpx", "rss", "dtd"];
            for path in extensions.into_iter().flat_map(|extension| files_in(root().join("examples"), extension)) {
                sandbox.write(&path.strip_prefix(root()).unwrap().to_string_lossy(), fs::read(&path).unwrap());
            }
        }
        for input in self.inputs.iter().filter(|input| input.words[0] != "stdin") {
            let name = &input.words[0];
            if name.starts_with("examples/") {
                let own = fs::read(root().join(name)).unwrap_or_default();
                assert!(own == input.bytes(), "{} shows {name}, but that file differs", self.name);
            }
            sandbox.write(name, input.bytes());
        }
        sandbox
    }

    /// Runs `xcerpt` with these arguments and the case's standard input.
    pub fn run(&self, sandbox: &Sandbox, arguments: &[String]) -> Done {
        Done::of(sandbox.process(super::XCERPT).args(arguments), &self.input("stdin").unwrap_or_default())
    }

    /// Says how `done`, and the files that it left, fall short.
    pub fn judge(&self, sandbox: &Sandbox, done: &Done) -> Result<(), String> {
        if done.status != Some(self.status()) {
            return Err(format!("exit status {:?}, expected {}:\n{}", done.status, self.status(), done.stderr));
        }
        self.expectations.iter().try_for_each(|expected| expected.judge(sandbox, done, self.is_in_manual))
    }
}

impl Section {
    /// Its lines, less the empty ones at its end, each with a line feed.
    pub fn text(&self) -> String {
        let count = self.lines.iter().rposition(|line| !line.is_empty()).map_or(0, |last| last + 1);
        self.lines[..count].iter().map(|line| format!("{line}\n")).collect()
    }

    pub fn bytes(&self) -> Vec<u8> {
        if self.words.last().is_some_and(|word| word == "base64") {
            base64::prelude::BASE64_STANDARD.decode(self.lines.concat()).expect("valid base64")
        } else {
            self.text().into_bytes()
        }
    }

    fn judge(&self, sandbox: &Sandbox, done: &Done, is_whole: bool) -> Result<(), String> {
        let text = self.text();
        match self.words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["stdout"] => same(&text, &done.stdout),
            ["stdout", "unordered"] => same(&sorted_lines(&text), &sorted_lines(&done.stdout)),
            ["xml"] => same(&xml_shape(&text)?, &xml_shape(&done.stdout)?),
            ["stderr"] if is_whole => same(&text, &done.stderr),
            ["stderr"] => match text.lines().find(|line| !done.stderr.contains(line)) {
                Some(line) => Err(format!("standard error lacks {line:?}:\n{}", done.stderr)),
                None => Ok(()),
            },
            ["file", name] | ["file", name, "base64"] => {
                let found = fs::read(sandbox.path(name)).map_err(|error| format!("{name}: {error}"))?;
                same(&self.bytes().escape_ascii().to_string(), &found.escape_ascii().to_string())
            }
            ["no", "file", name] if sandbox.path(name).exists() => Err(format!("{name} was written")),
            ["no", "file", _] | ["exit", _] => Ok(()),
            _ => Err(format!("unknown expectation {:?}", self.words)),
        }
    }
}

fn same(expected: &str, found: &str) -> Result<(), String> {
    if expected == found { Ok(()) } else { Err(format!("expected\n{expected}\nfound\n{found}")) }
}

fn sorted_lines(text: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines.join("\n")
}

/// XML content without its prefixes, the order of its attributes, and texts of only white space.
fn xml_shape(text: &str) -> Result<String, String> {
    fn shape(term: Term<'_>) -> Option<String> {
        let Some(label) = term.label() else {
            return (!term.text().trim().is_empty()).then(|| term.to_string());
        };
        let mut attributes: Vec<_> = term.attributes().map(|it| (it.namespace, it.label, it.value)).collect();
        attributes.sort_unstable();
        let children: Vec<_> = term.children().filter_map(shape).collect();
        Some(format!("{:?}:{label}{attributes:?}[{}]", term.namespace(), children.join(", ")))
    }
    // In another namespace, a reference is compared as the element that it is written as.
    let plain = text.trim().replace("http://xcerpt.org/ns/core/1.0", "urn:plain");
    let document = Document::parse(format!("<_>{plain}</_>"), Format::Xml).map_err(|it| it.to_string())?;
    Ok(document.terms().filter_map(shape).collect())
}
