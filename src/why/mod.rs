//! Why a goal has no answers.
//!
//! [`steps`] takes its body apart into the tests that a candidate must pass, in order. A *probe* is the body with only
//! the first few of them, compiled and run like any goal on a [`Sample`] of the input; so there is no second matcher
//! that could disagree with the first. Bisection finds the step at which the answers end, one more probe fetches the
//! candidates that came that far, and [`causes`] says what they have instead.

mod branches;
mod causes;
mod names;
mod probe;
mod steps;
mod texts;

use std::panic::{self, AssertUnwindSafe};

use xcerpt_compiler::analysis;
use xcerpt_compiler::check::{self, StoredFiles};
use xcerpt_compiler::diagnostic::{Diagnostic, Severity, Sources, Span};
use xcerpt_compiler::rules::{self, Formula, IrNode, Item, Pattern, PatternKind, Rule, RuleId, RuleKind};
use xcerpt_vm::bytecode::Origin;

use self::probe::Prober;
use self::steps::{Outline, Place, Step, Test};
use crate::host::{Job, Sample};
use crate::{terminal, words};

/// More notes than this would bury the first.
const MOST_GOALS: usize = 5;

/// Says on standard error why the goals or edits at `unanswered` had no answers in a run of `job`.
pub(crate) fn explain(job: &Job<'_>, unanswered: &[Span]) {
    if unanswered.is_empty() {
        return;
    }
    let origin = &job.program.code.origin;
    let mut stored = StoredFiles::new(origin.sources.files.iter().map(|(name, text)| (name.as_str(), text.as_str())));
    let mut sources = Sources::default();
    let Some(main) = origin.sources.files.first().map(|(name, text)| sources.add(name, text)) else { return };
    let Some(program) = check::check(&mut sources, main, &mut stored).0 else { return };
    let goals: Vec<_> =
        program.rules.iter().filter(|(_, rule)| unanswered.contains(&rule.span)).map(|(id, _)| id).collect();
    explain_rules(job, &program, &goals);
}

/// As [`explain`], given the `program` that the job's was compiled from.
pub(crate) fn explain_rules(job: &Job<'_>, program: &rules::Program, goals: &[RuleId]) {
    let Ok(parameters) = job.parameter_values() else { return };
    let sources = sources_of(&job.program.shown_origin());
    let mut prober = Prober::new(program, &sources, &parameters, Sample::new(job, &parameters));
    let mut notes = Vec::new();
    // The run has succeeded, and nothing that happens here may change that.
    _ = panic::catch_unwind(AssertUnwindSafe(|| {
        for &goal in goals.iter().take(MOST_GOALS) {
            notes.extend(notes_on(&mut prober, goal, &mut vec![goal]));
        }
    }));
    let mut shown: Vec<_> =
        notes.iter().map(|note| note.render(&sources, terminal::has_colour(&std::io::stderr()))).collect();
    if goals.len() > MOST_GOALS {
        shown.push(format!(
            "note: nothing matched in {} either",
            words::counted(goals.len() - MOST_GOALS, "further goal")
        ));
    }
    if !shown.is_empty() {
        terminal::say(&shown.join("\n\n"));
    }
}

fn sources_of(origin: &Origin) -> Sources {
    let mut sources = Sources::default();
    for (name, text) in &origin.sources.files {
        sources.add(name, text);
    }
    sources
}

/// A note for each way through the `or`s of a rule that has no answers. `seen` are the rules that led to it.
fn notes_on(prober: &mut Prober<'_>, id: RuleId, seen: &mut Vec<RuleId>) -> Vec<Diagnostic> {
    let rule = &prober.program.rules[id];
    let mut notes: Vec<Diagnostic> = Vec::new();
    for way in branches::ways(rule) {
        let outline = Outline::of(&way);
        let Some((step, note)) = last_step(prober, rule, &outline) else { continue };
        let found = idle_supplier(prober, step, seen).unwrap_or_else(|| vec![note]);
        for note in found {
            if !notes.iter().any(|other| other.message == note.message && other.span() == note.span()) {
                notes.push(note);
            }
        }
    }
    if notes.is_empty() {
        let first_word = prober.source_text(rule.span).split_whitespace().next().unwrap_or_default();
        let span = Span { end: rule.span.start + first_word.len() as u32, ..rule.span };
        let help = "no cause was found: the input cannot be read twice, or looking took too long; try a small file";
        notes.push(Diagnostic::new(Severity::Note, span, "nothing matched").with_help(help));
    }
    notes
}

/// The first step that no candidate passes, and the note on it.
fn last_step<'o, 'r>(
    prober: &mut Prober<'_>,
    rule: &Rule,
    outline: &'o Outline<'r>,
) -> Option<(&'o Step<'r>, Diagnostic)> {
    let has_answers =
        |prober: &mut Prober<'_>, steps: &[&Step<'_>]| prober.has_answers(rule, outline.body(steps, None));
    let mut steps = outline.steps();
    has_answers(prober, &steps[..steps.len().min(1)])?;
    if prober.is_partial() {
        // A value that is missing so far may well come later. A name is the likelier cause.
        let names: Vec<_> = steps.iter().copied().filter(|step| step.is_structural()).collect();
        if !has_answers(prober, &names)? {
            steps = names;
        }
    }
    // The first `passed` steps have answers, and the first `failed` have none.
    let (mut passed, mut failed) = (0, steps.len() + usize::from(may_differ_from_run(prober, rule)));
    while passed + 1 < failed {
        let middle = (passed + failed) / 2;
        *if has_answers(prober, &steps[..middle])? { &mut passed } else { &mut failed } = middle;
    }
    let step = *steps.get(passed)?;
    if let Test::Present { pattern: Pattern { kind: PatternKind::Element(element), .. }, .. } = step.test
        && element.name.label.literal().is_some_and(|label| prober.look_further_for(label))
    {
        return last_step(prober, rule, outline);
    }
    let before = |subject: Option<_>| -> Formula { outline.body(&steps[..passed], subject) };
    let cause = causes::of(prober, rule, step, &before);
    let mut note = Diagnostic::new(Severity::Note, step.span, format!("nothing matched: {}", cause.message))
        .with_mark("the last candidates fell out here");
    note.help = cause.help;
    if prober.is_partial() {
        note.help.push("the input is long, and this is about a part of it; elsewhere the cause may differ".to_owned());
    }
    Some((step, note))
}

/// Whether the probe with every step may have answers, though the run had none. If not, that dearest probe is spared.
fn may_differ_from_run(prober: &Prober<'_>, rule: &Rule) -> bool {
    let prunes = IrNode::from(rule).find(|part| matches!(part, IrNode::Item(Item::Except(..)))).is_some();
    prunes || prober.is_partial() || matches!(rule.kind, RuleKind::Edit)
}

/// If `step` looks for the results of rules that have none, the notes on the first of those.
fn idle_supplier(prober: &mut Prober<'_>, step: &Step<'_>, seen: &mut Vec<RuleId>) -> Option<Vec<Diagnostic>> {
    let Test::Present { place: Place::Top(found), .. } = step.test else { return None };
    let program = prober.program;
    let id = analysis::rules_read_by(program, found.id).into_iter().find(|id| {
        let rule = &program.rules[*id];
        matches!(rule.kind, RuleKind::Construct)
            && !seen.contains(id)
            && prober.has_answers(rule, rule.body.clone()) == Some(false)
    })?;
    seen.push(id);
    let mut notes = notes_on(prober, id, seen);
    seen.pop();
    for note in &mut notes {
        note.labels.push(xcerpt_compiler::diagnostic::Label {
            span: step.span,
            message: "so that rule has no results for this pattern".to_owned(),
        });
    }
    Some(notes)
}
