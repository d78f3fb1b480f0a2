//! Whole procedures: rules, goals, functions and cyclic patterns, and the main one that runs them in order.

use xcerpt_vm::bytecode::{self as code, Instruction::*, ProcedureId, Slot};

use super::head::Output;
use super::{Emitter, code_table};
use crate::analysis::{Stratum, TableId};
use crate::diagnostic::Span;
use crate::outline::{Line, LineKind};
use crate::plan::{Block, OpKind, Task, lower, passes};
use crate::pools::Callee;
use crate::rules::*;

/// The calls that fill some tables, or that run the goals.
pub(super) struct Stage {
    once: Vec<ProcedureId>,
    /// Repeated for as long as the tables grow.
    each_round: Vec<ProcedureId>,
    tables: Vec<TableId>,
}

impl<'r> Emitter<'r> {
    /// A stage for each stratum, and then one for the goals.
    pub(super) fn schedule(&mut self) -> Vec<Stage> {
        let (program, layout) = (self.context.program, self.context.layout);
        let mut stages: Vec<_> = layout.strata.iter().map(|stratum| self.stratum(stratum)).collect();
        let goals = program.rules.iter().filter(|(_, rule)| matches!(rule.kind, RuleKind::Goal(_) | RuleKind::Edit));
        let once = goals.map(|(rule, _)| self.task(Task { rule, table: None, delta: None })).collect();
        stages.push(Stage { once, each_round: Vec::new(), tables: Vec::new() });
        stages
    }

    fn task(&mut self, task: Task) -> ProcedureId {
        self.context.pools.procedures.id(Callee::Rule(task))
    }

    /// Every rule runs once on what lies below the stratum. After that, it runs once in each round for each of its
    /// patterns and each table of the stratum that this reads, on the rows that are new there.
    fn stratum(&mut self, stratum: &Stratum) -> Stage {
        let (program, layout) = (self.context.program, self.context.layout);
        self.outline.strata.push((stratum.tables.iter().map(|&table| code_table(table)).collect(), stratum.recursive));
        let mut stage = Stage { once: Vec::new(), each_round: Vec::new(), tables: stratum.tables.clone() };
        for (table, rule) in
            stratum.tables.iter().flat_map(|&table| layout.tables[table].rules.iter().map(move |&rule| (table, rule)))
        {
            let task = Task { rule, table: Some(table), delta: None };
            stage.once.push(self.task(task));
            for found in IrNode::from(&program.rules[rule]).matches() {
                let read = layout.views[found.id].iter().filter(|read| stratum.tables.contains(read));
                stage.each_round.extend(read.map(|&read| self.task(Task { delta: Some((found.id, read)), ..task })));
            }
        }
        stage
    }

    pub(super) fn main(&mut self, stages: &[Stage]) -> code::Procedure {
        self.assemble("main".to_owned(), Span::default(), 0, |emitter, _| {
            emitter.read_sources();
            for stage in stages {
                emitter.emit_all(stage.once.iter().map(|&procedure| Call { procedure, arguments: 0 }));
                let (publish, round, done) = (emitter.label_here(), emitter.label(), emitter.label());
                emitter.emit_all(stage.tables.iter().map(|&table| Publish { table: code_table(table) }));
                if !stage.each_round.is_empty() {
                    emitter
                        .emit_all(stage.tables.iter().map(|&table| JumpIfNew { table: code_table(table), to: round }));
                    emitter.emit(Jump { to: done });
                    emitter.place(round);
                    emitter.emit_all(stage.each_round.iter().map(|&procedure| Call { procedure, arguments: 0 }));
                    emitter.emit(Jump { to: publish });
                    emitter.place(done);
                }
            }
            emitter.emit(Return {});
        })
    }

    /// Every source with a literal location is read, whether an answer reaches it or not, and the files come first.
    fn read_sources(&mut self) {
        let (program, sources) = (self.context.program, &mut self.context.pools.sources);
        if !sources.entries.values().any(|&source| program.sources[source].location == Location::Standard) {
            sources.id(Program::STORE_FILES);
        }
        let mut literal: Vec<_> = sources.entries.iter().map(|(id, &source)| (source, id)).collect();
        literal.retain(|&(source, id)| {
            program.sources[source].location != Location::Variable && !self.records.contains_key(&id)
        });
        literal.sort_by_key(|&(source, _)| (program.sources[source].location != Location::Standard, source));
        for (source, id) in literal {
            let mut readers = program.rules.values().flat_map(|rule| IrNode::from(rule).matches());
            let span = readers.find(|found| found.source == Some(source)).map(|found| found.pattern.span);
            self.at(span.unwrap_or_default(), |emitter| emitter.emit(Read { source: id }));
        }
    }

    fn assemble(
        &mut self,
        name: String,
        span: Span,
        arguments: usize,
        emit: impl FnOnce(&mut Self, &[Slot]),
    ) -> code::Procedure {
        let start = self.assembler.address();
        let slots: Vec<_> = (0..arguments).map(|_| self.frame.slot("")).collect();
        self.at(span, |emitter| emit(emitter, &slots));
        let frame = std::mem::take(&mut self.frame);
        let code = start..self.assembler.address();
        code::Procedure {
            name,
            span,
            code,
            arguments: arguments as u16,
            slots: frame.slots,
            groupings: frame.groupings,
        }
    }

    pub(super) fn procedure(&mut self, callee: Callee) -> code::Procedure {
        let program = self.context.program;
        match callee {
            Callee::Main => code::Procedure::default(),
            Callee::Rule(task) => {
                let rule = &program.rules[task.rule];
                self.assemble(rule_name(rule, task), rule.span, 0, |emitter, _| emitter.rule(task))
            }
            Callee::Function(id) => {
                let function = &program.functions[id];
                let (name, span) =
                    (format!("the function `{}`", function.name), program.rules[function.clauses[0]].span);
                self.assemble(name, span, function.arity, |emitter, arguments| emitter.function(function, arguments))
            }
            Callee::Cycle(id) => {
                let pattern = &program.cycles[id];
                self.assemble("a cyclic pattern".to_owned(), pattern.span, 1, |emitter, arguments| {
                    let block = lower::cycle(&mut emitter.context, &mut emitter.frame, pattern, arguments[0]);
                    let mut block = vec![OpKind::Exists(block).at(pattern.span)];
                    passes::optimise(&mut emitter.context, &mut emitter.frame, &mut block, false);
                    emitter.body(&block, None);
                    emitter.emit_all([Peek { slot: arguments[0] }, Copy {}, Return {}]);
                })
            }
        }
    }

    fn plan(&mut self, task: Task, head: &'r Grouping, arguments: &[Slot], is_repeated: bool) -> Block<'r> {
        let mut block = lower::rule(&mut self.context, &mut self.frame, task, head, arguments);
        passes::optimise(&mut self.context, &mut self.frame, &mut block, is_repeated);
        block
    }

    fn rule(&mut self, task: Task) {
        let (rule, layout) = (&self.context.program.rules[task.rule], self.context.layout);
        let (head, output) = match (&rule.kind, task.table) {
            (RuleKind::Goal(target), _) => (&rule.head, Output::Written(self.target(target), target.variable)),
            (_, Some(table)) => match &layout.tables[table].rows {
                Some(rows) => (&rows.heads[&task.rule], Output::Row(code_table(table))),
                None => (&rule.head, Output::Stored(code_table(table))),
            },
            _ => (&rule.head, Output::Results),
        };
        let block = self.plan(task, head, &[], task.delta.is_some());
        if matches!(block.last().map(|op| &op.kind), Some(OpKind::Build(_))) {
            self.body(&block, Some((head, output)));
            return self.emit(Fail {});
        }
        let streams = self.stream(task, &block, output);
        let unanswered = self.label();
        let whole = |emitter: &mut Self| emitter.answer(&block, head, output, unanswered);
        if streams {
            self.unlisted(whole)
        } else {
            whole(self)
        }
        self.place(unanswered);
        self.emit_all(task.table.is_none().then_some(Unanswered {}));
        self.emit(Return {});
    }

    /// Files every answer, builds the head and returns; or goes on at `unanswered` if there is none.
    fn answer(&mut self, block: &Block<'r>, head: &'r Grouping, output: Output, unanswered: code::Label) {
        self.exhaust(|emitter| emitter.body(block, None));
        self.results(head, output, unanswered);
    }

    /// Builds the head from the groups and returns; or goes on at `unanswered` if there is none.
    pub(super) fn results(&mut self, head: &'r Grouping, output: Output, unanswered: code::Label) {
        self.outlined(Line::new("build the results", LineKind::Building, None), |emitter| {
            let grouping = emitter.start_groups(head);
            emitter.emit(JumpIfEmpty { grouping, to: unanswered });
            emitter.for_each_group(grouping, |emitter| emitter.heads(&head.content, output));
            emitter.emit(Return {});
        });
    }

    fn function(&mut self, function: &Function, arguments: &[Slot]) {
        for &rule in &function.clauses {
            let clause = &self.context.program.rules[rule];
            let block = self.plan(Task { rule, table: None, delta: None }, &clause.head, arguments, true);
            let next_clause = self.label();
            self.outlined(Line::new("the clause", LineKind::Heading, Some(clause.span)), |emitter| {
                emitter.at(clause.span, |emitter| emitter.answer(&block, &clause.head, Output::Results, next_clause));
            });
            self.place(next_clause);
        }
        self.emit(NoClause {});
    }
}

/// The label of the first element that a rule builds.
pub(super) fn first_label(rule: &Rule) -> Option<&str> {
    let IrNode::Expr(Expr { kind: ExprKind::Element(element), .. }) =
        IrNode::from(&rule.head).find(|part| matches!(part, IrNode::Expr(Expr { kind: ExprKind::Element(_), .. })))?
    else {
        return None;
    };
    if let ExprKind::Text(label) = &element.name.label.kind { Some(label) } else { None }
}

fn rule_name(rule: &Rule, task: Task) -> String {
    let kind = match rule.kind {
        RuleKind::Goal(_) => "goal",
        RuleKind::Data => "data",
        RuleKind::Edit => "edit",
        RuleKind::Construct | RuleKind::Clause(_) if task.delta.is_some() => "recursive rule",
        RuleKind::Construct | RuleKind::Clause(_) => "rule",
    };
    match first_label(rule) {
        Some(label) => format!("the {kind} for `{}`", label.escape_debug()),
        None => format!("this {kind}"),
    }
}
