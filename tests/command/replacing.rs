//! A file that is replaced loses nothing: not another program's change, not its access list, and not by a signal.

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;

use rustix::process::{Pid, Signal, geteuid, kill_process};

use crate::support::{Done, Sandbox, XCERPT};

const EDIT: &str = "-e 'EDIT replace var V by 2 FROM v = var V END'";
const OLD: &str = "<v>1</v>";
const NEW: &str = "<v>2</v>";
const NOBODY: u32 = 65534;

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
}

fn make_pipe(sandbox: &Sandbox, name: &str) {
    Done::of(sandbox.process("mkfifo").arg(name), b"").output();
}

/// Runs `line`, which reads its files and then the named pipe `gate`. It waits there while `meddle` acts.
pub fn with_meddler(sandbox: &Sandbox, line: &str, content: &str, meddle: impl FnOnce() + Send) -> Done {
    make_pipe(sandbox, "gate");
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut gate = File::options().write(true).open(sandbox.path("gate")).unwrap();
            meddle();
            gate.write_all(content.as_bytes()).unwrap();
        });
        sandbox.run(line)
    })
}

/// Runs `line` as a user whom permissions bind. The superuser hands the folder and `own` to another user first.
fn run_unprivileged(sandbox: &Sandbox, own: &[&str], line: &str) -> Done {
    if !geteuid().is_root() {
        return sandbox.run(line);
    }
    // That user may not reach the executable where it was built. A copy of our own could still be open in a child.
    let tools = Sandbox::with(&[]);
    Done::of(tools.process("cp").args([XCERPT, "xcerpt"]), b"").output();
    ["", "xcerpt"].iter().for_each(|name| set_mode(&tools, name, 0o755));
    [""].iter().chain(own).for_each(|name| chown(sandbox.path(name), Some(NOBODY), Some(NOBODY)).unwrap());
    Done::of(sandbox.process(tools.path("xcerpt")).args(shlex::split(line).unwrap()).uid(NOBODY).gid(NOBODY), b"")
}

#[test]
fn another_programs_change_ends_the_run_and_stays() {
    let overwrite = |sandbox: &Sandbox| {
        let mut file = File::options().write(true).open(sandbox.path("b.xml")).unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        file.write_all(b"<v>7</v>").and_then(|()| file.set_modified(modified)).unwrap();
    };
    let rename = |sandbox: &Sandbox| fs::rename(sandbox.path("other.xml"), sandbox.path("b.xml")).unwrap();
    let relink = |sandbox: &Sandbox| {
        fs::remove_file(sandbox.path("b.xml")).and_then(|()| symlink("other.xml", sandbox.path("b.xml"))).unwrap();
    };
    let remove = |sandbox: &Sandbox| fs::remove_file(sandbox.path("b.xml")).unwrap();
    let changes: [fn(&Sandbox); 4] = [overwrite, rename, relink, remove];
    let lines = [
        r#"run -e 'EDIT replace var V by 2 FROM v = var V, in "gate" open END' b.xml --in-place"#,
        r#"run -e 'EDIT replace var V by 2 FROM v = var V, in "gate" open END' b.xml -o ./b.xml"#,
        "run -e 'GOAL all var V FROM v = var V END' a.xml b.xml gate -o b.xml",
        r#"run -e 'GOAL out "a.xml" a END GOAL out "b.xml" each var V FROM v = var V END' b.xml gate"#,
        r#"run -e 'GOAL out var F var V FROM v = var V, let var F = "b.xml" END' b.xml gate"#,
    ];
    for (line, (index, change)) in lines.iter().flat_map(|line| changes.iter().enumerate().map(move |it| (line, it))) {
        let sandbox = Sandbox::with(&[("a.xml", OLD), ("b.xml", OLD), ("other.xml", "<v>7</v>")]);
        let done = with_meddler(&sandbox, line, "<open/>", || change(&sandbox));
        let (what, left) = if index == 3 { ("vanished", None) } else { ("changed", Some("<v>7</v>")) };
        done.fails(1, &[&format!("b.xml has {what} since it was read")]);
        assert_eq!(fs::read_to_string(sandbox.path("b.xml")).ok().as_deref(), left, "{line}");
        assert_eq!(sandbox.read("a.xml"), OLD, "{line}");
        assert!(!sandbox.names().iter().any(|name| name.starts_with('.')), "{line}");
    }
}

#[test]
fn a_change_while_the_file_is_being_read_ends_the_run() {
    let sandbox = Sandbox::with(&[("log.xml", &format!("<log>{}</log>", "<r>some text</r>".repeat(60_000)))]);
    let line = r#"run -e 'GOAL each var R FROM log{{ var R }} END GOAL out "log.xml" done END' log.xml"#;
    let mut child = sandbox.command(line).spawn().unwrap();
    // The run has begun to read, and cannot finish before its results are taken.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    File::options().write(true).open(sandbox.path("log.xml")).unwrap().write_all(b"<log><r>SOME").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("log.xml has changed since it was read"));
    assert!(output.status.code() == Some(1) && sandbox.read("log.xml").starts_with("<log><r>SOME text"));
}

#[test]
fn a_file_that_is_only_read_or_only_written_may_change() {
    let sandbox = Sandbox::with(&[("a.xml", OLD), ("out.txt", "")]);
    let line = "run -e 'GOAL all var V FROM v = var V END' a.xml gate -o out.txt";
    with_meddler(&sandbox, line, NEW, || ["a.xml", "out.txt"].iter().for_each(|it| sandbox.write(it, OLD))).output();
    assert_eq!(sandbox.read("out.txt"), "1\n2\n");
}

#[test]
fn fmt_overwrites_no_change() {
    let sandbox = Sandbox::with(&[("a.xcerpt", "GOAL   a END")]);
    let formatted = Done::of(&mut sandbox.command("fmt -"), b"GOAL a END").output();
    with_meddler(&sandbox, "fmt a.xcerpt gate", &formatted, || sandbox.write("a.xcerpt", "GOAL   b END"))
        .fails(1, &["a.xcerpt has changed since it was read"]);
    assert_eq!(sandbox.read("a.xcerpt"), "GOAL   b END");
}

const MANY: usize = 300;

/// Starts an edit of many files, which are swapped in the order of their names, after the shell has run `prelude`.
fn start_editing_many(prelude: &str) -> (Sandbox, Child) {
    let sandbox = Sandbox::with(&[]);
    (0..MANY).for_each(|number| sandbox.write(&format!("{number:03}.xml"), OLD));
    let script = format!("{prelude} exec \"$0\" run {EDIT} *.xml --in-place");
    let child = sandbox.process("sh").args(["-c", &script, XCERPT]).spawn().unwrap();
    (sandbox, child)
}

/// Sends `signal` as soon as `is_due`, and tells whether the child was certainly still at work then.
fn signal_when(child: &mut Child, signal: Signal, sandbox: &Sandbox, is_due: impl Fn() -> bool) -> bool {
    while !is_due() {
        if child.try_wait().unwrap().is_some() {
            return false;
        }
    }
    kill_process(Pid::from_child(child), signal).unwrap();
    sandbox.names().len() > MANY
}

fn count_changed(sandbox: &Sandbox) -> usize {
    assert_eq!(sandbox.names().len(), MANY, "no temporary file is left");
    sandbox.names().iter().filter(|name| sandbox.read(name) == NEW).count()
}

#[test]
fn a_signal_leaves_all_changed_or_none_and_still_ends_the_process() {
    let moments: [fn(&Sandbox) -> bool; 5] = [
        |_| true,
        |sandbox| sandbox.names().len() > MANY,
        |sandbox| sandbox.names().len() > MANY * 3 / 2,
        |sandbox| sandbox.read("000.xml") == NEW,
        |sandbox| sandbox.read(&format!("{}.xml", MANY - 1)) == NEW,
    ];
    for (moment, is_due) in moments.iter().enumerate() {
        for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
            let (sandbox, mut child) = start_editing_many("");
            let was_at_work = signal_when(&mut child, signal, &sandbox, || is_due(&sandbox));
            let (status, changed) = (child.wait().unwrap(), count_changed(&sandbox));
            // Tests that run in the background or under `nohup` hand the others down as ignored.
            let may_finish = !was_at_work || signal != Signal::TERM;
            let is_in_order = match status.signal() {
                Some(ended_by) => ended_by == signal.as_raw() && (changed == 0 || changed == MANY),
                None => may_finish && status.success() && changed == MANY,
            };
            assert!(is_in_order, "{signal:?} at moment {moment}: {status}, {changed} changed");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_the_caller_ignores_stays_ignored() {
    let (sandbox, mut child) = start_editing_many("trap '' HUP;");
    signal_when(&mut child, Signal::HUP, &sandbox, || sandbox.names().len() > MANY);
    assert_eq!((child.wait().unwrap().code(), count_changed(&sandbox)), (Some(0), MANY));
}

/// Starts a run that writes `a.xml`, and more than a pipe holds to `pipe`, and gives the end that nobody reads yet.
fn start_blocked_commit(flags: &str) -> (Sandbox, Child, File) {
    let sandbox = Sandbox::with(&[("a.xml", OLD)]);
    make_pipe(&sandbox, "pipe");
    let program = r#"GOAL out "a.xml" "new" END GOAL out "pipe" pad-left(1, 2000000, 0) END"#;
    let child = sandbox.command(&format!("run -e '{program}' {flags}")).spawn().unwrap();
    let pipe = File::open(sandbox.path("pipe")).unwrap();
    (sandbox, child, pipe)
}

#[test]
fn a_target_that_blocks_does_not_hold_a_signal_off() {
    let (sandbox, mut child, _pipe) = start_blocked_commit("");
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    assert_eq!((sandbox.names().len(), sandbox.read("a.xml").as_str()), (2, OLD));
}

#[test]
fn the_time_limit_does_not_cut_a_commit() {
    let (sandbox, mut child, pipe) = start_blocked_commit("--timeout 2");
    std::thread::sleep(std::time::Duration::from_millis(3200));
    assert_eq!(std::io::read_to_string(pipe).unwrap().len(), 2_000_001);
    assert_eq!((child.wait().unwrap().code(), sandbox.read("a.xml").as_str()), (Some(0), "new\n"));
}

#[test]
fn a_file_or_folder_that_the_user_may_not_write_is_refused() {
    let sandbox = Sandbox::with(&[("a.xml", OLD), ("b.xml", OLD), ("shut/c.xml", OLD)]);
    let own = ["a.xml", "b.xml", "shut", "shut/c.xml"];
    set_mode(&sandbox, "b.xml", 0o444);
    set_mode(&sandbox, "shut", 0o555);
    for (rest, words) in [
        ("a.xml b.xml --in-place", ["cannot write b.xml: Permission denied", "change its permissions"]),
        ("a.xml -o b.xml", ["cannot write b.xml: Permission denied", "change its permissions"]),
        ("a.xml shut/c.xml --in-place", ["cannot write shut/c.xml", "its folder must be writable"]),
    ] {
        run_unprivileged(&sandbox, &own, &format!("run {EDIT} {rest}")).fails(1, &words);
        assert_eq!(["a.xml", "b.xml", "shut/c.xml"].map(|name| sandbox.read(name)), [OLD; 3]);
        assert_eq!(sandbox.names(), ["a.xml", "b.xml", "shut"]);
    }
    set_mode(&sandbox, "shut", 0o755);
}

#[test]
fn the_owner_stays_or_a_warning_says_that_it_could_not() {
    let sandbox = Sandbox::with(&[("a.xml", OLD), ("foreign.xml", OLD)]);
    let owner = |name| fs::metadata(sandbox.path(name)).map(|it| (it.uid(), it.gid())).unwrap();
    let is_given_away = chown(sandbox.path("a.xml"), Some(1234), Some(5678)).is_ok();
    set_mode(&sandbox, "a.xml", 0o4750);
    let before = owner("a.xml");
    assert_eq!(sandbox.run(&format!("run {EDIT} a.xml --in-place")).stderr, "changed 1 place in 1 file\n");
    assert_eq!((owner("a.xml"), mode(&sandbox, "a.xml"), sandbox.read("a.xml").as_str()), (before, 0o4750, NEW));

    // Only the superuser can make a file of somebody else's.
    if is_given_away {
        set_mode(&sandbox, "foreign.xml", 0o6776);
        run_unprivileged(&sandbox, &[], &format!("run {EDIT} foreign.xml --in-place"))
            .fails(0, &["warning: foreign.xml could not keep its owner 0", "could not keep its group"]);
        assert_eq!((owner("foreign.xml"), mode(&sandbox, "foreign.xml")), ((NOBODY, NOBODY), 0o766));
        assert_eq!(sandbox.read("foreign.xml"), NEW);
    }
}

#[test]
fn a_file_that_cannot_be_put_in_place_has_the_earlier_ones_put_back() {
    let sandbox = Sandbox::with(&[("a.xml", OLD), ("sticky/b.xml", OLD)]);
    let inode = || fs::metadata(sandbox.path("a.xml")).unwrap().ino();
    let before = inode();
    // In a sticky folder only a file's owner may rename it. Without another user's file, the engine's own tests have a
    // rename fail, and here the file is refused.
    set_mode(&sandbox, "sticky", 0o1777);
    set_mode(&sandbox, "sticky/b.xml", if geteuid().is_root() { 0o666 } else { 0o444 });
    run_unprivileged(&sandbox, &["a.xml"], &format!("run {EDIT} a.xml sticky/b.xml --in-place"))
        .fails(1, &["cannot write sticky/b.xml"]);
    assert_eq!((["a.xml", "sticky/b.xml"].map(|name| sandbox.read(name)), inode()), ([OLD; 2].map(From::from), before));
    assert_eq!((sandbox.names().len(), fs::read_dir(sandbox.path("sticky")).unwrap().count()), (2, 1));
}

#[test]
fn hard_links_are_split_with_a_warning() {
    let sandbox = Sandbox::with(&[("a.xml", OLD)]);
    ["b.xml", "c.xml"].iter().for_each(|name| fs::hard_link(sandbox.path("a.xml"), sandbox.path(name)).unwrap());
    let done = sandbox.run(&format!("run {EDIT} a.xml b.xml --in-place"));
    done.fails(0, &["warning: a.xml had other hard links", "warning: b.xml had other hard links"]);
    assert_eq!(["a.xml", "b.xml", "c.xml"].map(|name| sandbox.read(name)), [NEW, NEW, OLD]);
}

#[cfg(target_os = "linux")]
mod access_lists {
    use super::*;

    const ACCESS: &str = "system.posix_acl_access";

    /// A list that lets the owner and `user` read and write, gives the `group` these rights, and others none.
    fn list(user: u32, group: u16) -> Vec<u8> {
        let entries = [(1, 6, u32::MAX), (2, 6, user), (4, group, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)];
        let spell = |(tag, rights, id): (u16, u16, u32)| {
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
        };
        2u32.to_le_bytes().into_iter().chain(entries.into_iter().flat_map(spell)).collect()
    }

    #[test]
    fn a_file_keeps_its_list_and_attributes_and_gets_none_from_its_folder() {
        let sandbox = Sandbox::with(&[("listed.xml", OLD), ("plain.xml", OLD)]);
        let attribute = |name, key| xattr::get(sandbox.path(name), key).unwrap();
        set_mode(&sandbox, "plain.xml", 0o640);
        xattr::set(sandbox.path("listed.xml"), ACCESS, &list(1234, 0)).unwrap();
        xattr::set(sandbox.path("listed.xml"), "user.origin", b"far\0away").unwrap();
        xattr::set(sandbox.path(""), "system.posix_acl_default", &list(5678, 4)).unwrap();

        let done = sandbox.run(&format!("run {EDIT} listed.xml plain.xml --in-place"));
        assert_eq!(done.stderr, "changed 2 places in 2 files\n");
        assert_eq!((attribute("listed.xml", ACCESS), mode(&sandbox, "listed.xml")), (Some(list(1234, 0)), 0o660));
        assert_eq!(attribute("listed.xml", "user.origin").unwrap(), b"far\0away");
        assert_eq!((attribute("plain.xml", ACCESS), mode(&sandbox, "plain.xml")), (None, 0o640));

        sandbox.run(&format!("run {EDIT} plain.xml -o fresh.xml")).output();
        assert_eq!(attribute("fresh.xml", ACCESS), Some(list(5678, 4)));
    }

    #[test]
    fn the_rights_of_a_group_go_to_no_other_group() {
        let sandbox = Sandbox::with(&[("a.xml", OLD)]);
        xattr::set(sandbox.path("a.xml"), ACCESS, &list(NOBODY, 4)).unwrap();
        run_unprivileged(&sandbox, &[], &format!("run {EDIT} a.xml --in-place")).output();
        let group = if geteuid().is_root() { 0 } else { 4 };
        assert_eq!(xattr::get(sandbox.path("a.xml"), ACCESS).unwrap(), Some(list(NOBODY, group)));
        assert_eq!(sandbox.read("a.xml"), NEW);
    }
}
