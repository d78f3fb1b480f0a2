//! Deep, long and damaged programs.

use super::*;

/// What a program has before and after its nesting, and each level's start and end around a core.
const NESTINGS: [[&str; 5]; 12] = [
    ["GOAL ", "a[", "", "]", " END"],
    ["GOAL ", "<a>", "", "</a>", " END"],
    ["GOAL ", "f(", "1", ")", " END"],
    ["GOAL ", "all ", "1", "", " END"],
    ["GOAL ", "- ", "var X", "", " END"],
    ["GOAL r FROM ", "a{{", "_", "}}", " END"],
    ["GOAL r FROM ", "and {", "a", "}", " END"],
    ["GOAL r FROM ", "not ", "a", "", " END"],
    ["GOAL r FROM ", "desc ", "a", "", " END"],
    ["GOAL r FROM ", "var X -> ", "a", "", " END"],
    ["GOAL r FROM ", "", "a", " where (1)", " END"],
    ["", "DECLARE var X ", "", " END", ""],
];

fn nested([before, open, core, close, after]: [&str; 5], depth: usize) -> String {
    [before, &open.repeat(depth), core, &close.repeat(depth), after].concat()
}

fn messages(text: &str) -> Vec<String> {
    parse(&Bump::new(), FileId(0), text).1.into_iter().map(|error| error.message).collect()
}

/// Runs `test` with the stack of a main thread. Unoptimised code takes 3 MB at the limit, and a test thread has 2.
fn on_main_stack(test: fn()) {
    std::thread::Builder::new().stack_size(8 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_program_may_nest_256_deep() {
    on_main_stack(|| {
        for nesting in NESTINGS {
            assert_eq!(messages(&nested(nesting, 256)), [""; 0], "{nesting:?}");
            let xml = convert(&nested(nesting, 256), Notation::Xml);
            assert_eq!(convert(&xml, Notation::Term), convert(&nested(nesting, 256), Notation::Term));
        }
    });
}

#[test]
fn deeper_nesting_is_refused_once() {
    on_main_stack(|| {
        let program = r#"<program xmlns="http://xcerpt.org/ns/core/1.0"><data>"#;
        let others = [
            [program, "<all>", "x", "</all>", "</data></program>"],
            ["GOAL ", "(", "1", ")", " END"],
            ["GOAL r FROM a where (", "2 ^ ", "2", "", ") END"],
            ["GOAL ", "if (1) then 1 else ", "2", "", " END"],
        ];
        for nesting in NESTINGS.into_iter().chain(others) {
            for depth in [257, 5000] {
                let messages = messages(&nested(nesting, depth));
                assert_eq!(messages, ["the program is nested more than 256 deep"], "{depth} of {nesting:?}");
            }
        }
    });
}

#[test]
fn a_run_of_operators_is_no_nesting() {
    assert_converts(&format!("GOAL 0{} FROM a where (1{}) END", " + 1 - 2".repeat(1000), " and 1".repeat(1000)));
}

/// Cuts, doubles and swaps the words of the example programs. Each result is refused with errors that can be shown, or
/// converts without loss.
#[test]
fn damaged_programs_are_refused_or_convert() {
    let mut seed = 1u64;
    let mut below = |limit: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % limit
    };
    let rounds = std::env::var("MUTATION_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    for (_, program, _) in snapshot::cases(include_str!("formatted.txt")) {
        let forms = [program.to_string(), convert(program, Notation::XmlStyle), convert(program, Notation::Xml)];
        for text in forms.iter().cycle().take(rounds) {
            let mut words: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
            let (one, other) = (below(words.len()), below(words.len()));
            match below(3) {
                0 => drop(words.remove(one)),
                1 => words.insert(one, words[other]),
                _ => words.swap(one, other),
            }
            let damaged = words.concat();
            match &parse(&Bump::new(), FileId(0), &damaged).1[..] {
                [] => assert_converts(&damaged),
                errors => assert!(render(&damaged, errors).contains("main.xcerpt:")),
            }
        }
    }
}
