//! Measures each stage of the engine through the public library: `cargo bench [FILTER]`.

mod documents;
mod programs;

use std::fs;
use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use xcerpt::{Compiler, Document, Format, Pass, Plan, Program, Run};

use programs::*;

/// A debug build only checks that the benchmarks run, so it gets small documents.
const SCALE: usize = if cfg!(debug_assertions) { 1 } else { 10 };
const ORDERS: usize = 2_000 * SCALE;
const NODES: usize = 50 * SCALE;
/// Few enough for the naive plan, whose joins are quadratic.
const FEW_ORDERS: usize = 100 * SCALE;

criterion_group!(benches, compiling, reading, joins, grouping, recursion, writing, plans);
criterion_main!(benches);

fn compiling(criterion: &mut Criterion) {
    for (name, source) in [("lookup", LOOKUP), ("closure", CLOSURE), ("rebuild", REBUILD)] {
        criterion.bench_function(&format!("compile/{name}"), |bencher| bencher.iter(|| compile(black_box(source))));
        let bytes = compile(source).to_bytes();
        criterion.bench_function(&format!("load/{name}"), |bencher| {
            bencher.iter(|| Program::from_bytes(black_box(&bytes)).unwrap());
        });
    }
}

fn reading(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read");
    let folder = tempfile::tempdir().unwrap();
    let xml = documents::shop(ORDERS);
    let shop = parse(&xml);
    for (name, format) in [("json", Format::Json), ("xcerpt", Format::Xcerpt)] {
        let text = shop.to_text(format).unwrap();
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(|| Document::parse(text.as_str(), format).unwrap()));
    }
    group.throughput(Throughput::Bytes(xml.len() as u64));
    group.bench_function("xml", |bencher| bencher.iter(|| parse(&xml)));

    // Only a run that reads the file itself can leave out what the program does not see.
    let (path, lookup) = (folder.path().join("shop.xml"), compile(LOOKUP));
    fs::write(&path, &xml).unwrap();
    for threads in [1, 2] {
        let run = lookup.run().input_file(&path).threads(threads);
        group.bench_function(BenchmarkId::new("xml-projected", threads), |bencher| bencher.iter(|| discard(&run)));
    }
}

fn joins(criterion: &mut Criterion) {
    let programs = [("hash", HASH_JOIN), ("outer", OUTER_JOIN), ("anti", ANTI_JOIN), ("range", RANGE_JOIN)];
    run_each(criterion, "join", &documents::shop(ORDERS), &programs);
}

fn grouping(criterion: &mut Criterion) {
    let programs = [("totals", TOTALS), ("nested", NESTED_GROUPS), ("independent", INDEPENDENT_GROUPS)];
    run_each(criterion, "group", &documents::shop(ORDERS), &programs);
}

fn recursion(criterion: &mut Criterion) {
    run_each(criterion, "recursive-rules", &documents::graph(NODES), &[("closure", CLOSURE), ("reach", REACH)]);
    run_each(criterion, "recursive-functions", &documents::shop(ORDERS), &[("rebuild", REBUILD)]);
}

fn writing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("write");
    let shop = parse(&documents::shop(ORDERS));
    let formats = [
        ("xml", Format::Xml),
        ("html", Format::Html),
        ("json", Format::Json),
        ("csv", Format::Csv),
        ("xcerpt", Format::Xcerpt),
    ];
    for (name, format) in formats {
        let mut buffer = shop.to_text(format).unwrap().into_bytes();
        group.throughput(Throughput::Bytes(buffer.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                buffer.clear();
                shop.write(format, &mut buffer).unwrap();
            });
        });
    }
}

/// The best plan, the best without the pass that the program is made for, and the naive plan.
fn plans(criterion: &mut Criterion) {
    let (shop, graph) = (parse(&documents::shop(FEW_ORDERS)), parse(&documents::graph(NODES / 2)));
    let contests = [
        ("join", Pass::Join, HASH_JOIN, &shop),
        ("range", Pass::Range, RANGE_JOIN, &shop),
        ("factor", Pass::Factor, INDEPENDENT_GROUPS, &shop),
        ("flatten", Pass::Flatten, CLOSURE, &graph),
        ("demand", Pass::Demand, REACH, &graph),
    ];
    for (name, pass, source, document) in contests {
        let mut group = criterion.benchmark_group(format!("plan/{name}"));
        group.sample_size(10);
        let expected = compile(source).run().input(document).to_text(Format::Xml).unwrap();
        let compilers = [
            ("best", Compiler::new()),
            ("without", Compiler::new().without(pass)),
            ("naive", Compiler::new().plan(Plan::Naive)),
        ];
        for (plan, compiler) in compilers {
            let program = compiler.compile_text(name, source).unwrap();
            let run = program.run().input(document);
            group.bench_function(plan, |bencher| {
                bencher.iter(|| assert!(run.to_text(Format::Xml).unwrap() == expected, "the plans disagree"));
            });
        }
    }
}

/// Measures programs on a document that has been read already.
fn run_each(criterion: &mut Criterion, group: &str, xml: &str, programs: &[(&str, &str)]) {
    let mut group = criterion.benchmark_group(group);
    let document = parse(xml);
    for &(name, source) in programs {
        let program = compile(source);
        let run = program.run().input(&document);
        group.bench_function(name, |bencher| bencher.iter(|| discard(&run)));
    }
}

fn compile(source: &str) -> Program {
    Program::compile(source).unwrap()
}

fn parse(xml: &str) -> Document {
    Document::parse(xml, Format::Xml).unwrap()
}

/// Runs a program and throws its results away. It must have some, or a slip in a pattern would measure nothing.
fn discard(run: &Run<'_>) {
    assert!(!black_box(run.to_text(Format::Xml).unwrap()).is_empty(), "the program has no results");
}
