//! Folders, wildcards and `--keep-going`, where a case cannot show them.

use xcerpt_runtime::Packing;

use crate::packed::pack;
use crate::support::{Done, Sandbox};

const VALUES: &str = "query 'v = var V'";

#[cfg(unix)]
#[test]
fn two_stars_follow_no_link_to_a_folder() {
    let sandbox = Sandbox::with(&[("d/sub/a.xml", "<v>a</v>"), ("e/b.xml", "<v>b</v>")]);
    for (link, target) in [("d/sub/up", ".."), ("d/e", "../e"), ("d/z.xml", "../e/b.xml"), ("d/gone.xml", "nothing")] {
        std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
    }
    for (path, values) in [("d", "a\nb\n"), ("'d/**/**/*.xml'", "a\nb\n"), ("d/e", "b\n"), ("'d/*/b.xml'", "b\n")] {
        assert_eq!(sandbox.run(&format!("{VALUES} {path}")).output(), values, "{path}");
    }
}

#[test]
fn every_subcommand_that_takes_documents_expands_them() {
    let program = ("p.xcerpt", "GOAL each var V FROM v = var V END");
    let sandbox = Sandbox::with(&[program, ("d/a.xml", "<v>first</v>"), ("d/b.xml", "<v>second</v>")]);
    let absolute = format!("'file://{}/**/?.xml#top'", sandbox.path("d").display());
    for files in ["d", "'d/*.xml'", &absolute] {
        assert_eq!(sandbox.run(&format!("run p.xcerpt {files}")).output(), "first\nsecond\n");
        assert!(sandbox.run(&format!("sketch {files}")).output().contains("first"));
        assert!(sandbox.run(&format!("explain p.xcerpt {files}")).output().contains("rows"));
        assert!(sandbox.run(&format!("bench p.xcerpt {files} --runs 1 --json")).output().contains("finished"));
        for shown in ["p.xcerpt", ""].into_iter().filter(|_| cfg!(feature = "view")) {
            sandbox.run(&format!("view {shown} {files} --export page.html")).output();
            assert!(["first", "second"].iter().all(|word| sandbox.read("page.html").contains(word)));
        }
    }
}

/// The start of a document of `count` records, each of 1 kB.
fn records(label: &str, count: usize) -> String {
    format!("<r>{}", format!("<{label}>{}</{label}>", "x".repeat(1000)).repeat(count))
}

#[test]
fn nothing_is_streamed_from_a_large_file_that_fails_at_its_end() {
    let start = records("v", 5000);
    let sandbox =
        Sandbox::with(&[("bad.xml", &start), ("good.xml", &format!("{start}</r>")), ("a.xml", "<r><v/></r>")]);
    let program = "run -e 'GOAL each one[] FROM r{{ var V -> v }} END' --keep-going";
    let copy = "run -e 'GOAL each var V FROM r{{ var V -> v }} END' --keep-going";
    // The sound file is still streamed, since it would not fit.
    let done = sandbox.run(&format!("{copy} bad.xml good.xml --max-memory 3M"));
    done.fails(1, &["bad.xml"]);
    assert_eq!(done.stdout.lines().count(), 5000, "{}", done.stderr);

    for name in ["bad.xml", "good.xml"] {
        sandbox.write(&format!("{name}.gz"), pack(Packing::Gzip, sandbox.read(name).as_bytes()));
    }
    let done = sandbox.run(&format!("{copy} '*.gz' --max-memory 3M --threads 1"));
    done.fails(1, &["bad.xml.gz"]);
    assert_eq!(done.stdout.lines().count(), 5000, "{}", done.stderr);

    let done = Done::of(&mut sandbox.command(&format!("{program} - a.xml")), start.as_bytes());
    done.fails(1, &["standard input"]);
    assert_eq!(done.stdout, "<one/>\n");
}

#[test]
fn a_sketch_forgets_what_it_saw_of_a_file_that_fails() {
    let sandbox = Sandbox::with(&[("bad.xml", &records("lost", 1000)), ("a.xml", "<r><v>1</v><v>2</v></r>")]);
    let (done, alone) = (sandbox.run("sketch a.xml bad.xml --keep-going"), sandbox.run("sketch a.xml").output());
    done.fails(1, &["bad.xml"]);
    assert_eq!(done.stdout.split_once('\n').unwrap().1, alone.split_once('\n').unwrap().1);
}

#[test]
fn skipped_files_are_reported_once_and_in_order_on_any_number_of_threads() {
    let sandbox = Sandbox::with(&[]);
    for number in 0..100 {
        let end = if number % 10 == 3 { "" } else { "</r>" };
        sandbox.write(&format!("d/{number:02}.xml"), format!("<r><v>{number}</v>{end}"));
    }
    let expected: String = (0..100).filter(|number| number % 10 != 3).map(|number| format!("{number}\n")).collect();
    let errors = sandbox.run(&format!("{VALUES} d --keep-going --threads 1")).stderr;
    assert_eq!(errors.matches("error: ").count(), 10);
    for flags in ["--threads 4", "--threads 4 --plan naive", "--quiet"] {
        let done = sandbox.run(&format!("{VALUES} d --keep-going {flags}"));
        assert_eq!((done.status, &done.stdout, &done.stderr), (Some(1), &expected, &errors), "{flags}");
    }
    let done = sandbox.run("run -e 'EDIT delete var V FROM r{{ var V -> v }} END' d --keep-going --in-place -q");
    assert_eq!((done.status, done.stderr), (Some(1), errors));
    assert!(sandbox.read("d/03.xml").contains("<v>") && !sandbox.read("d/99.xml").contains("<v>"));
}

#[test]
fn the_limit_on_memory_ends_even_a_run_that_keeps_going() {
    let sandbox = Sandbox::with(&[("big.xml", &(records("v", 2000) + "</r>")), ("a.xml", "<v>1</v>")]);
    let done = sandbox.run(&format!("{VALUES} big.xml a.xml --keep-going --max-memory 1M --plan naive"));
    done.fails(1, &["--max-memory"]);
    assert_eq!(done.stdout, "");
}
