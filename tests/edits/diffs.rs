//! A diff applies with the programs that people use for that, however its files were named.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::support::{Done, Sandbox};

const EDIT: &str = "run -e 'EDIT replace var V by 2 FROM desc v = var V END' --diff";
const OLD: &str = "<d>\n<v>1</v>\n</d>\n";

/// Each name, and how a diff spells it.
const NAMES: [(&[u8], &str); 10] = [
    (b"a.xml", "a.xml"),
    (b"sub/b.xml", "sub/b.xml"),
    (b"two words.xml", "two words.xml\t"),
    (b" edges ", "\" edges \"\t"),
    (b"a\ttab.xml", r#""a\ttab.xml""#),
    (b"two\nlines.xml", r#""two\nlines.xml""#),
    (b"\"it's\".xml", r#""\"it's\".xml""#),
    (b"back\\slash\x1b.xml", r#""back\\slash\033.xml""#),
    ("café 東京.xml".as_bytes(), "café 東京.xml\t"),
    (b"caf\xe9.xml", r#""caf\351.xml""#),
];

fn names() -> &'static [(&'static [u8], &'static str)] {
    // Other systems refuse a name that is no UTF-8.
    &NAMES[..NAMES.len() - usize::from(!cfg!(target_os = "linux"))]
}

/// The diff of `files`, made in the folder `work`.
fn diff(sandbox: &Sandbox, files: &[impl AsRef<OsStr>]) -> Done {
    Done::of(sandbox.command(EDIT).current_dir(sandbox.path("work")).args(files), b"")
}

fn headers(diff: &str) -> Vec<&str> {
    diff.lines().filter_map(|line| line.strip_prefix("--- ")).collect()
}

fn with_all_names(text: &str) -> (Sandbox, Vec<&'static OsStr>) {
    let sandbox = Sandbox::with(&[("work/sub/b.xml", "")]);
    let files: Vec<_> = names().iter().map(|(name, _)| OsStr::from_bytes(name)).collect();
    files.iter().for_each(|name| fs::write(sandbox.path("work").join(name), text).unwrap());
    (sandbox, files)
}

#[test]
fn a_name_is_quoted_where_it_must_be() {
    let (sandbox, files) = with_all_names(OLD);
    assert_eq!(headers(&diff(&sandbox, &files).output()), Vec::from_iter(names().iter().map(|&(_, spelled)| spelled)));
}

#[test]
fn a_file_has_one_name_however_it_is_reached() {
    let sandbox = Sandbox::with(&[("work/a.xml", OLD), ("work/sub/b.xml", OLD), ("out.xml", OLD)]);
    symlink("a.xml", sandbox.path("work/link.xml")).unwrap();
    let absolute = sandbox.path("work/a.xml").display().to_string();
    let ways = ["./a.xml", &absolute, "sub/../a.xml", "../work/a.xml", "link.xml", "file:a.xml"];
    for files in ways.chunks(1).chain([&ways[..]]) {
        let done = diff(&sandbox, files);
        assert_eq!((headers(&done.stdout), &*done.stderr), (vec!["a.xml"], "would change 1 place in 1 file\n"));
    }
    let done = diff(&sandbox, &["a.xml", "../out.xml"]);
    assert_eq!(headers(&done.stdout), ["work/a.xml", "out.xml"]);
    done.fails(0, &["`patch -d .. -p0`", "`git -C .. apply -p0`"]);
}

fn applies_with(program: &str, arguments: &[&str], in_repository: bool) {
    let apply = |sandbox: &Sandbox, folder: &str, diff: String| {
        if in_repository {
            Done::of(sandbox.process("git").args(["init", "--quiet"]), b"").output();
        }
        Done::of(sandbox.process(program).args(arguments).current_dir(sandbox.path(folder)), diff.as_bytes()).output();
    };
    for text in [OLD, "<d>\r\n<v>1</v>\r\n</d>\r\n", "<d>\r\n<a/>\n<v>1</v>\r<v>1</v></d>", "\u{feff}<v>1</v>"] {
        let (sandbox, files) = with_all_names(text);
        apply(&sandbox, "work", diff(&sandbox, &files).output());
        for file in files {
            assert_eq!(
                fs::read_to_string(sandbox.path("work").join(file)).unwrap(),
                text.replace('1', "2"),
                "{file:?}"
            );
        }
    }

    let files = ["work/a.xml", "work/sub/b.xml", "work/c.xml", "work/d.xml", "out.xml"];
    let sandbox = Sandbox::with(&files.map(|name| (name, OLD)));
    symlink("c.xml", sandbox.path("work/link.xml")).unwrap();
    let absolute = sandbox.path("work/sub/b.xml").display().to_string();
    apply(&sandbox, "work", diff(&sandbox, &["./a.xml", &absolute, "link.xml"]).output());
    apply(&sandbox, "", diff(&sandbox, &["d.xml", "../out.xml"]).output());
    assert_eq!(files.map(|name| sandbox.read(name)), files.map(|_| OLD.replace('1', "2")));
}

#[test]
#[ignore = "needs patch"]
fn patch_applies_it() {
    applies_with("patch", &["-p0", "--batch"], false);
}

#[test]
#[ignore = "needs git"]
fn git_applies_it_in_a_repository_or_outside_one() {
    applies_with("git", &["apply", "-p0"], true);
    applies_with("git", &["apply", "-p0"], false);
}
