//! From dependencies between rules to tables, views and strata.

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;

use super::dependencies::{Dependencies, Graph};
use super::overlap::could_equal;
use super::results::Results;
use super::{Layout, Stratum, Table, TableId};
use crate::rules::{Expr, ExprKind, MatchId, Program, Rule, RuleId, RuleKind};

pub(super) fn lay_out(program: &Program, dependencies: &Dependencies) -> Layout {
    let needed_rules = dependencies.needed(program);
    let wants_standard_input = dependencies.store_patterns.iter().any(|reader| reader.other_rules().next().is_none());
    let mut layout = Layout { needed_rules, wants_standard_input, ..Layout::default() };
    let mut readers: SecondaryMap<RuleId, Vec<MatchId>> = SecondaryMap::new();
    for reader in dependencies.store_patterns.iter().filter(|reader| layout.needed_rules[reader.rule]) {
        reader.rules().for_each(|rule| readers[rule].push(reader.id));
    }
    let graph = dependencies.graph(program);
    let table_of = fill_tables(program, &readers, &graph, &mut layout);
    find_shadows(program, &readers, &table_of, &mut layout);
    layout.strata = strata(graph, &table_of, &layout);
    layout
}

/// Whether equal results are all kept.
pub(super) fn keeps_equal(rule: &Rule) -> bool {
    matches!(rule.kind, RuleKind::Data)
        || matches!(rule.head.content.as_slice(), [Expr { kind: ExprKind::Grouping(grouping), .. }] if grouping.each)
}

/// Puts each rule that is read into a table, in the order of the store, and each table into its readers' views.
fn fill_tables(
    program: &Program,
    readers: &SecondaryMap<RuleId, Vec<MatchId>>,
    graph: &Graph,
    layout: &mut Layout,
) -> SecondaryMap<RuleId, Option<TableId>> {
    let component = graph.component_of_rules();
    let is_recursive = |rule: RuleId| {
        let mut needs = graph.edges.neighbors(graph.node(rule)).filter_map(|node| graph.rule(node));
        needs.any(|other| component[other] == component[rule])
    };
    let (data, rules): (Vec<_>, Vec<_>) = (program.rules.iter().filter(|(id, _)| !readers[*id].is_empty()))
        .partition(|(_, rule)| matches!(rule.kind, RuleKind::Data));
    let mut latest: HashMap<_, TableId> = HashMap::new();
    let mut table_of = SecondaryMap::new();
    for (id, rule) in data.into_iter().chain(rules) {
        let kind = (&readers[id], keeps_equal(rule), matches!(rule.kind, RuleKind::Data));
        // The order of recursive results is free, so they may pass other tables, but none that keeps equal terms.
        let may_pass = |other: &TableId| is_recursive(id) && !layout.tables[*other].keeps_equal;
        let is_open = |table: &TableId| {
            let passed = |reader: &MatchId| layout.views[*reader].iter().rev().take_while(|other| *other != table);
            readers[id].iter().flat_map(passed).all(may_pass)
        };
        let table = latest.get(&kind).copied().filter(is_open).unwrap_or_else(|| {
            let table = layout.tables.push(Table {
                rules: Vec::new(),
                keeps_equal: kind.1,
                shadowed_by: Vec::new(),
                rows: None,
            });
            readers[id].iter().for_each(|reader| layout.views[*reader].push(table));
            table
        });
        latest.insert(kind, table);
        layout.tables[table].rules.push(id);
        table_of[id] = Some(table);
    }
    table_of
}

fn find_shadows(
    program: &Program,
    readers: &SecondaryMap<RuleId, Vec<MatchId>>,
    table_of: &SecondaryMap<RuleId, Option<TableId>>,
    layout: &mut Layout,
) {
    let has_neighbours = |rule: RuleId| readers[rule].iter().any(|reader| layout.views[*reader].len() > 1);
    let results =
        Results::of(program, |rule| matches!(program.rules[rule].kind, RuleKind::Construct) && has_neighbours(rule));
    let mut shadows = BTreeSet::new();
    for (rule, shape) in results.all() {
        let Some(table) = table_of[*rule].filter(|table| !layout.tables[*table].keeps_equal) else { continue };
        let is_first_for_a_reader = |reader: &MatchId| layout.views[*reader].first() == Some(&table);
        if readers[*rule].iter().all(is_first_for_a_reader) {
            continue;
        }
        for (other_rule, other_shape) in results.for_shape(shape) {
            if let Some(other) = table_of[*other_rule].filter(|&other| other < table)
                && !shadows.contains(&(table, other))
                && readers[*rule].iter().any(|reader| layout.views[*reader].binary_search(&other).is_ok())
                && could_equal(shape, other_shape)
            {
                shadows.insert((table, other));
            }
        }
    }
    shadows.into_iter().for_each(|(table, other)| layout.tables[table].shadowed_by.push(other));
}

fn strata(mut graph: Graph, table_of: &SecondaryMap<RuleId, Option<TableId>>, layout: &Layout) -> Vec<Stratum> {
    // The rules of one table are filled together, so they are tied into a ring.
    let dependencies = graph.edges.edge_count();
    for rules in layout.tables.values().map(|table| &table.rules) {
        for (rule, next) in rules.iter().zip(rules.iter().cycle().skip(1)) {
            graph.edges.add_edge(NodeIndex::new(rule.index()), NodeIndex::new(next.index()), None);
        }
    }
    let components = kosaraju_scc(&graph.edges);
    let mut number_of = vec![0; graph.edges.node_count()];
    for (number, component) in components.iter().enumerate() {
        component.iter().for_each(|node| number_of[node.index()] = number);
    }
    let mut recursive = vec![false; components.len()];
    for edge in &graph.edges.raw_edges()[..dependencies] {
        let number = number_of[edge.source().index()];
        recursive[number] |= number == number_of[edge.target().index()];
    }
    let stratum = |(component, recursive): (Vec<NodeIndex>, bool)| {
        let tables: BTreeSet<_> = component.into_iter().filter_map(|node| table_of[graph.rule(node)?]).collect();
        (!tables.is_empty()).then(|| Stratum { tables: tables.into_iter().collect(), recursive })
    };
    components.into_iter().zip(recursive).filter_map(stratum).collect()
}
