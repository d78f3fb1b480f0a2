//! Many files, one file that several sources read, and files that are large enough for indexes and batches.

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

#[test]
fn a_join_finds_a_pages_element_as_a_term_and_by_its_text() {
    let all = |item: &str| (0..60).map(|n| item.replace('N', &n.to_string())).collect::<String>();
    let sandbox = Sandbox::with(&[
        ("page.html", &all("<p>N<br>x</p>")),
        ("terms.xml", &format!("<r>{}</r>", all("<p>N<br/>x</p>"))),
        ("texts.xml", &format!("<r>{}</r>", all("<p>N\nx</p><p>Nx</p>"))),
    ]);
    let page = r#"in "page.html" desc var A -> p"#;
    for other in [r#"in "terms.xml" r{{ var B -> p }}"#, r#"in "texts.xml" r{{ p[var B] }}"#] {
        for body in [format!("{page}, {other}"), format!("{other}, {page}")] {
            let line = format!("run -e 'GOAL count(each pair[var A, var B]) FROM {body} where (var A = var B) END'");
            assert_eq!(sandbox.run(&line).output(), "60\n", "{body}");
        }
    }
}

#[test]
fn an_index_outlives_the_first_page_that_is_read() {
    let items = |label: &str| (0..120).map(|n| format!("<{label}>{n}\nx</{label}>")).collect::<String>();
    let files = format!("{}<f>page.html</f>{}", "<f>d.xml</f>".repeat(5), "<f>d.xml</f>".repeat(5));
    let sandbox =
        Sandbox::with(&[("d.xml", &format!("<r>{files}<k>7\nx</k>{}</r>", items("b"))), ("page.html", "<k>7<br>x")]);
    let body =
        r#"in "d.xml" r{{ f[var F] }}, in var F desc var K -> k, in "d.xml" r{{ b[var B] }} where (var K = var B)"#;
    let line = format!("run -e 'GOAL count(each pair[var F, var K, var B]) FROM {body} END'");
    assert_eq!(sandbox.run(&line).output(), "11\n");
}

#[test]
fn pages_that_threads_read_keep_their_line_breaks() {
    let sandbox = Sandbox::with(&[]);
    (100..200).for_each(|n| sandbox.write(&format!("{n}.html"), "<p>a<br>b"));
    let line = r#"run -e 'GOAL each var T FROM in "*.html" desc p = var T END' --threads 3"#;
    assert_eq!(sandbox.run(line).output(), "a\nb\n".repeat(100));
}

#[test]
fn trim_waits_for_a_late_text_or_says_that_it_could_not() {
    let log = |end: &str| format!("<log>{}{end}</log>", "\n<r> some text </r>".repeat(50_000));
    let sandbox = Sandbox::with(&[("records.xml", &log("\n")), ("mixed.xml", &log("end"))]);
    let line = "run -e 'GOAL sum(each length(var T)) FROM log{{ r = var T }} END' --with trim";
    for plan in ["best", "naive"] {
        assert_eq!(sandbox.run(&format!("{line} mixed.xml --plan {plan}")).output(), "549999\n");
    }
    assert_eq!(sandbox.run(&format!("{line} records.xml --max-memory 2M")).output(), "450000\n");
    sandbox.run(&format!("{line} mixed.xml --max-memory 2M")).fails(1, &["mixed.xml:50001:", "--without stream"]);
}
