//! Programs as deep as the limit allows, and as long as a generator might write them.

use xcerpt::{Format, Program};

fn output(text: &str) -> String {
    Program::compile(text).unwrap().run().to_text(Format::Text).unwrap()
}

fn listed(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_deepest_program_fits_the_stack_of_a_spawned_thread() {
    let nested = |open: &str, core: &str, close: &str| [&open.repeat(250), core, &close.repeat(250)].concat();
    let [data, head, body] = [nested("a[", "7", "]"), nested("b[", "var X", "]"), nested("a{{", "var X", " }}")];
    let run = move || output(&format!("DATA {data} END GOAL {head} FROM {body} END"));
    assert_eq!(std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap(), "7\n");
}

#[test]
fn a_body_may_have_hundreds_of_branches_or_conjuncts() {
    let branches = listed(500, |number| format!("q[{number}, var X]"));
    assert_eq!(output(&format!("DATA q[499, 7] END GOAL var X FROM or {{ {branches} }} END")), "7\n");
    let conjuncts = listed(200, |number| format!("q[var X{number}]"));
    assert_eq!(output(&format!("DATA q[7] END GOAL var X0 FROM and {{ {conjuncts} }} END")), "7\n");
}
