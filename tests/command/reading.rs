//! Many files, and one file that several sources read.

use crate::support::Sandbox;

const PROGRAMS: [&str; 2] = [
    r#"GOAL each r[source(var N), var N] FROM in "parts/*.xml" v{{ n[var N] }} END"#,
    r#"GOAL each r[source(var N), var N] order by [1] FROM in "parts/*.xml" v{{ n[var N] }} END"#,
];

fn parts() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    (100..300).for_each(|n| sandbox.write(&format!("parts/{n}.xml"), format!("<v><x{n}/><n>{n}</n></v>")));
    sandbox
}

#[test]
fn threads_give_the_results_of_one_thread() {
    let sandbox = parts();
    let expected: String = (100..300).map(|n| format!("r[\"parts/{n}.xml\", \"{n}\"]\n")).collect();
    for (program, threads) in PROGRAMS.into_iter().flat_map(|program| [(program, 1), (program, 5)]) {
        assert_eq!(sandbox.run(&format!("run -e '{program}' --to xcerpt --threads {threads}")).output(), expected);
    }
}

#[test]
fn threads_give_the_first_error() {
    let sandbox = parts();
    sandbox.write("parts/150.xml", format!("<v>{}\n</w>", "<x/>".repeat(50_000)));
    sandbox.write("parts/151.xml", "<");
    for program in PROGRAMS {
        sandbox.run(&format!("run -e '{program}' --threads 5")).fails(1, &["parts/150.xml:2:"]);
    }
}

#[test]
fn sources_that_share_a_document_each_find_their_parts() {
    let program = r#"GOAL r[var A, var B, var C, same(var X, var Y)]
        FROM var X -> d{{ a[var A], self[var F] }}, in "./d.xml" var Y -> d{{ b[var B] }}, in var F d{{ c[var C] }} END"#;
    let sandbox =
        Sandbox::with(&[("main.xcerpt", program), ("d.xml", "<d><a>1</a><b>2</b><c>3</c><self>d.xml</self></d>")]);
    assert_eq!(sandbox.run("run main.xcerpt d.xml --to xcerpt").output(), "r[\"1\", \"2\", \"3\", \"true\"]\n");
}

#[test]
fn base_moves_the_sources_and_errors_give_the_real_path() {
    let sandbox = Sandbox::with(&[
        ("app/main.xcerpt", r#"GOAL var T FROM in "d.xml" v[var T] END"#),
        ("app/d.xml", "<v>\n<broken></v>"),
        ("data/d.xml", "<v>moved</v>"),
    ]);
    assert_eq!(sandbox.run("run app/main.xcerpt --base data").output(), "moved\n");
    sandbox.run("run app/main.xcerpt").fails(1, &["error: app/d.xml:2:"]);
    sandbox.run("run app/main.xcerpt --base absent").fails(1, &["absent/d.xml", "app/main.xcerpt:1:"]);
}
