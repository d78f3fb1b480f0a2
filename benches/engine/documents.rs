//! Documents of any size, the same in every run.

use std::fmt::Write;

const SEED: u64 = 0x5EED;
const CITIES: [&str; 8] = ["Bergen", "Cádiz", "Dover", "Gdańsk", "Kiel", "Oulu", "Porto", "Split"];
const WORDS: [&str; 8] = ["leave", "at", "the", "back", "door", "fragile", "ring", "twice"];

/// A linear congruential generator. A crate's numbers may change with its version, and the figures with them.
struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % end
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn price(&mut self) -> String {
        format!("{}.{:02}", self.below(500), self.below(100))
    }
}

/// A shop with this many orders, and half as many customers, of whom about one in seven has ordered nothing.
pub fn shop(orders: usize) -> String {
    let (mut random, customers) = (Random(SEED), orders / 2);
    let mut xml = String::from("<shop>\n");
    for id in 0..customers {
        let (city, credit) = (random.pick(&CITIES), random.price());
        let fields = format!("<name>Customer {id}</name><city>{city}</city><credit>{credit}</credit>");
        writeln!(xml, r#"  <customer id="c{id}">{fields}</customer>"#).unwrap();
    }
    for id in 0..orders {
        let (customer, total) = (random.below(customers), random.price());
        writeln!(xml, r#"  <order id="o{id}" customer="c{customer}" total="{total}">"#).unwrap();
        for _ in 0..=random.below(4) {
            let (item, amount) = (random.below(200), random.price());
            writeln!(xml, "    <line><item>Item {item}</item><amount>{amount}</amount></line>").unwrap();
        }
        let words: Vec<_> = (0..random.below(24)).map(|_| random.pick(&WORDS)).collect();
        writeln!(xml, "    <note>{} &amp; <b>thanks</b></note>\n  </order>", words.join(" ")).unwrap();
    }
    xml + "</shop>\n"
}

/// A graph without cycles: each node `n0`, `n1`, … has two edges to nodes shortly after it.
pub fn graph(nodes: usize) -> String {
    let mut random = Random(SEED);
    let mut xml = String::from("<graph>\n");
    for from in (0..nodes).flat_map(|node| [node; 2]) {
        writeln!(xml, r#"  <edge from="n{from}" to="n{}"/>"#, from + 1 + random.below(8)).unwrap();
    }
    xml + "</graph>\n"
}
