//! Dependencies, layouts and projections of small programs.

use xcerpt_compiler::analysis::{Layout, analyse, project, stratify};
use xcerpt_compiler::check::{Environment, StoredFiles, check};
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::passes::{Pass, Passes};
use xcerpt_compiler::rules::Program;

const PATHS: &str = "CONSTRUCT edge[var X, var Y] FROM in input g{{ e(from=var X, to=var Y) }} END
                     CONSTRUCT path[var X, var Y] FROM edge[var X, var Y] END";
const LEFT: &str = "CONSTRUCT path[var X, var Z] FROM path[var X, var Y], edge[var Y, var Z] END";
const RIGHT: &str = "CONSTRUCT path[var X, var Z] FROM edge[var X, var Y], path[var Y, var Z] END";

fn checked(text: &str) -> Program {
    let mut sources = Sources::default();
    let main = sources.add("main.xcerpt", text);
    let (program, diagnostics) = check(&mut sources, main, &mut StoredFiles::default());
    program.unwrap_or_else(|| panic!("{}", diagnostics[0].render(&sources, false)))
}

fn layout(text: &str) -> Layout {
    stratify(&checked(text)).unwrap()
}

#[test]
fn a_pattern_depends_on_the_heads_that_it_could_match() {
    for (head, pattern, depends) in [
        ("a[b[], c[]]", "a[c, b]", false),
        ("a[b[], c[]]", "a{c, b}", true),
        ("a{b[], c[]}", "a[[b]]", false),
        ("a{b[], all c[var X]}", "a[[b]]", true),
        ("a[b[var X]]", "a{{b, b}}", false),
        ("a[all b[var X]]", "a{{b, b}}", true),
        ("a[all (b[var X], c[])]", "a[[c, b]]", true),
        ("a[all b[var X], all c[var X]]", "a[[c, b]]", false),
        ("a[b[], c[]]", "a{b, optional d}", false),
        ("a[b[], \" \"]", "a[b]", true),
        ("a[if (var X > 1) then b[] else c[]]", "a{{b, c}}", false),
        ("a[var X + 1]", "a[b]", false),
        ("a[var X]", "desc z", true),
        ("a[\"12.50\"]", "a[12.5]", true),
        ("a[\"x\", b[\"y\"]]", "a = /x/", false),
        ("a(k=\"1\")[]", "a((k=\"2\"))", false),
        ("a(k=\"1\", k=\"2\")[]", "a(k=\"2\")", true),
        ("a(k=\"1\", l=\"1\")[]", "a(k)", false),
        ("\"urn:x\":a[]", "\"urn:y\":a", false),
        ("a[a[b[]]]", "x @ a[^x]", false),
    ] {
        let layout = layout(&format!("CONSTRUCT {head} FROM in input s[var X] END GOAL r[] FROM {pattern} END"));
        assert_eq!(layout.tables.len() == 1, depends, "{pattern} with {head}");
        assert_eq!(layout.wants_standard_input, !depends);
    }
}

#[test]
fn rules_with_the_same_readers_share_a_table() {
    let layout = layout(&format!("{PATHS} {LEFT} CONSTRUCT spare[] END GOAL var P FROM var P -> path END"));
    assert_eq!(layout.tables.values().map(|table| table.rules.len()).collect::<Vec<_>>(), [1, 2]);
    assert_eq!(layout.strata.iter().map(|stratum| stratum.recursive).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn flatten_needs_readers_that_fit_in_one_way() {
    for (reader, applies) in [
        ("p[_, var Y]", true),
        ("p((k=var K)){{ age[var Y] }}", true),
        ("p{ age[var Y], var N -> name }", true),
        ("p{{ var Y }}", false),
        ("p[[ position 1 var Y ]]", false),
        ("desc age[var Y]", false),
    ] {
        let rule = "CONSTRUCT p(k=var X)[name[var X], age[var X]] FROM in input s[var X] END";
        let (.., applied) =
            analyse(checked(&format!("{rule} GOAL var Y FROM {reader} END")), Passes::NONE.with(Pass::Flatten))
                .unwrap();
        assert_eq!(applied.has(Pass::Flatten), applies, "{reader}");
    }
}

#[test]
fn demand_adds_one_rule_for_each_way_of_asking() {
    for (recursion, body, added) in [
        (LEFT, "path[\"a\", var Y]", 1),
        (RIGHT, "path[\"a\", var Y]", 2),
        (LEFT, "path[var Y, \"a\"]", 2),
        (LEFT, "path[var X, var Y], in input start[var X]", 1),
        (LEFT, "path[1, var Y]", 2),
        (LEFT, "path[var X, var Y]", 0),
        (LEFT, "path[\"a\", var Y], not path[var Y, var Y]", 2),
        (LEFT, "path[\"a\", var Y], path[_, _]", 0),
    ] {
        let program = checked(&format!("{PATHS} {recursion} GOAL var Y FROM {body} END"));
        let written = program.rules.len();
        let (demanded, ..) = analyse(program, Passes::ALL).unwrap();
        assert_eq!(demanded.rules.len() - written, added, "{body}");
    }
}

#[test]
fn a_projection_keeps_what_the_program_can_see() {
    for (goal, kept) in [
        ("count(each var I) FROM s{{ desc var I -> i((id)) }}", Some("/s//i @id\n")),
        ("count(all var I) FROM s{{ var I -> i }}", Some("/s/i subtree\n")),
        ("each label(var C) FROM s{{ nth 1 a, position 2 var C }}", Some("/s children\n/s/a\n")),
        ("r[] FROM s{{ var I -> a, var I -> b }}", Some("/s/a subtree\n/s/b subtree\n")),
        ("r[] FROM s{{ desc via (d(k)) p = \"x\" }}", Some("/s//d @*\n/s//p subtree\n")),
        ("var D FROM var D", None),
    ] {
        let program = checked(&format!("GOAL {goal} END"));
        let projections = project(&program, &stratify(&program).unwrap());
        assert_eq!(projections[Program::STORE_FILES].as_ref().map(ToString::to_string).as_deref(), kept, "{goal}");
    }
}

/// Files in which `link.xcerpt` is another name for `base.xcerpt`.
struct Linked(StoredFiles);

impl Environment for Linked {
    fn identify(&mut self, name: &str) -> std::io::Result<String> {
        self.0.identify(&name.replace("link", "base"))
    }

    fn read(&mut self, name: &str) -> std::io::Result<String> {
        self.0.read(&name.replace("link", "base"))
    }
}

#[test]
fn the_sources_alone_give_the_same_program_again() {
    let text = "IMPORT \"base.xcerpt\" IMPORT \"link.xcerpt\" GOAL var V FROM var V -> v END";
    let check_with = |environment: &mut dyn Environment| {
        let mut sources = Sources::default();
        let main = sources.add("lib/main.xcerpt", text);
        (check(&mut sources, main, environment).0.unwrap(), sources)
    };
    let (program, sources) = check_with(&mut Linked(StoredFiles::new([("lib/base.xcerpt", "DATA v[] END")])));
    assert_eq!(program.rules.len(), 2);
    let (again, _) = check_with(&mut StoredFiles::new(sources.files.iter().map(|(name, text)| (&**name, &**text))));
    assert_eq!(format!("{again:?}"), format!("{program:?}"));
}
