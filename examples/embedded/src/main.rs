//! Prints what each customer has spent, from the files of orders on the command line.

use xcerpt::{Error, Program, Run};

const BYTECODE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/totals.xcb"));

fn main() -> Result<(), Error> {
    report(std::env::args().skip(1))?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

fn report(files: impl IntoIterator<Item = String>) -> Result<Vec<String>, Error> {
    let program = Program::from_bytes(BYTECODE)?;
    let results = files.into_iter().fold(program.run(), Run::input_file).results()?;
    let customers = results.terms().flat_map(|totals| totals.children());
    Ok(customers.map(|it| format!("{}: {}", it.attribute("name").unwrap_or_default(), it.text())).collect())
}

#[test]
fn it_totals_the_sample() {
    assert_eq!(report(["../orders.xml".to_owned()]).unwrap(), ["Harbour Café: 68.8", "Corner Bakery: 61.25"]);
}
