//! Usage, and the subcommands beside `run`.

use crate::support::{Done, Sandbox};

const GREETING: &str = "# Greets each guest.\nPARAM Word\nPARAM Mark = \"!\"\n\
                        GOAL all var Word ++ \" \" ++ var G ++ var Mark FROM guest[var G] END\n";

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::with(&[("main.xcerpt", "GOAL a[] END")]);
    for flags in ["--to yaml", "--from text", "--with colour", "--without speed", "--encoding klingon", "--param X"] {
        let (flag, value) = flags.split_once(' ').unwrap();
        sandbox.run(&format!("run main.xcerpt {flags}")).fails(2, &[flag, value]);
    }
    sandbox.run("run").fails(2, &["PROGRAM"]);
    sandbox.run("compile main.xcerpt -o main.xcerpt").fails(2, &["overwrite"]);
}

#[test]
fn check_reports_on_every_program_without_colour_in_a_pipe() {
    let sandbox =
        Sandbox::with(&[("good.xcerpt", "GOAL a[1 / 0] END"), ("a.xcerpt", "GOAL var A END"), ("b.xcerpt", "GOAL")]);
    assert_eq!(sandbox.run("check good.xcerpt").output(), "");
    let done = sandbox.run("check a.xcerpt b.xcerpt good.xcerpt");
    done.fails(3, &["a.xcerpt:1:", "b.xcerpt:1:"]);
    assert!(!done.stderr.contains('\x1b'));
}

#[test]
fn a_program_may_be_saved_as_utf_16_but_in_no_code_page() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .write("wide.xcerpt", "\u{feff}GOAL \"é\" END".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(sandbox.run("run wide.xcerpt").output(), "é\n");
    sandbox.write("latin.xcerpt", b"GOAL\n\"\xe9\" END");
    sandbox.run("run latin.xcerpt").fails(3, &["latin.xcerpt", "line 2", "UTF-8"]);
}

#[test]
fn explain_lists_the_bytecode_beside_its_source() {
    let listing = Sandbox::with(&[("main.xcerpt", GREETING)]).run("explain main.xcerpt --bytecode").output();
    assert!(listing.contains("guest[var G]") && listing.contains("write"), "{listing}");
}

#[test]
fn fmt_rewrites_checks_and_converts() {
    let untidy = "GOAL   a[ 1,2 ]# why\n\n\n END";
    let sandbox = Sandbox::with(&[("main.xcerpt", untidy), ("bad.xcerpt", "GOAL a[")]);
    sandbox.run("fmt --check main.xcerpt").fails(1, &["main.xcerpt"]);
    sandbox.run("fmt main.xcerpt bad.xcerpt").fails(3, &["bad.xcerpt:1:"]);
    sandbox.write("main.xml", sandbox.run("fmt main.xcerpt --to xml").output());
    assert_eq!(sandbox.read("main.xcerpt"), untidy);
    assert_eq!(sandbox.run("run main.xml").output(), "<a>12</a>\n");

    sandbox.run("fmt main.xcerpt").output();
    sandbox.run("fmt --check main.xcerpt").output();
    assert!(sandbox.read("main.xcerpt").contains("# why"));
    assert_eq!(Done::of(&mut sandbox.command("fmt -"), untidy.as_bytes()).output(), sandbox.read("main.xcerpt"));
}

#[test]
fn completions_and_the_manual_page_know_the_flags() {
    let sandbox = Sandbox::with(&[]);
    assert!(sandbox.run("completions bash").output().contains("--allow-net"));
    assert!(sandbox.run("man").output().contains(r"\-\-allow\-net"));
}

#[test]
fn a_standalone_executable_needs_nothing_else() {
    let sandbox = Sandbox::with(&[("greet.xcerpt", GREETING), ("guest.xml", "<guest>Ada</guest>")]);
    sandbox.run("compile greet.xcerpt --standalone -o bin/greet").output();
    std::fs::remove_file(sandbox.path("greet.xcerpt")).unwrap();
    let greet =
        |line: &str| Done::of(sandbox.process(sandbox.path("bin/greet")).env_clear().args(line.split(' ')), b"");

    assert_eq!(greet("guest.xml --param Word=Hello").output(), "Hello Ada!\n");
    greet("guest.xml").fails(2, &["Word"]);
    let help = greet("--help").output();
    for part in ["Greets each guest.", "Usage: greet", "--param Word=VALUE  (required)", "Mark=VALUE  [default: !]"] {
        assert!(help.contains(part), "{help}");
    }
}
