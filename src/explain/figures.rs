//! What a profiled run says about each step of a plan.

use std::io::Write;
use std::ops::Range;
use std::time::Duration;

use xcerpt_compiler::Compiled;
use xcerpt_compiler::outline::{Line, LineKind};
use xcerpt_runtime::{Format, Terms, WriteOptions};
use xcerpt_vm::Profile;
use xcerpt_vm::bytecode::Instruction;

use crate::host::{Finished, Job, Output};
use crate::{Error, Style};

/// Runs `job` with its results going to `out`. No file is written unless the caller commits them.
pub(super) fn run_into(
    job: &Job<'_>,
    format: Format,
    terms: &mut Terms,
    out: &mut dyn Write,
) -> Result<Finished, Error> {
    job.execute(terms, Output::Stream { out, style: Style { format, options: WriteOptions::default() } })
}

/// The counts and times of one run.
pub(crate) struct Figures<'a> {
    compiled: &'a Compiled,
    profile: Profile,
}

impl<'a> Figures<'a> {
    /// Profiles `job`, whose program is `compiled`, and drops its results.
    pub fn measure(compiled: &'a Compiled, job: &Job<'_>, format: Format) -> Result<Self, Error> {
        let job = Job { profile: true, ..job.clone() };
        let finished = run_into(&job, format, &mut Terms::default(), &mut std::io::sink())?;
        Ok(Self { compiled, profile: finished.outcome.profile.unwrap_or_default() })
    }

    /// Each instruction in `code`, with how often it ran and for how long.
    fn within(&self, code: Range<u32>) -> impl Iterator<Item = (&Instruction, u64, Duration)> {
        let Profile { counts, times } = &self.profile;
        code.map(|address| address as usize)
            .map(|address| (&self.compiled.bytecode.code[address], counts[address], times[address]))
    }

    fn everything(&self) -> Range<u32> {
        0..self.profile.counts.len() as u32
    }

    pub(super) fn instructions(&self) -> u64 {
        self.profile.counts.iter().sum()
    }

    /// How many answers came out of `step`, or reached it if it takes them.
    pub(super) fn rows(&self, step: &Line) -> Option<u64> {
        let count = |address: u32| self.profile.counts.get(address as usize).copied();
        match step.kind {
            LineKind::Heading | LineKind::Building => None,
            LineKind::Answer => count(step.code.start),
            LineKind::NestedGroup => self
                .within(step.code.clone())
                .find(|(it, ..)| matches!(it, Instruction::Group { .. }))
                .map(|(_, count, _)| count),
            LineKind::Matching => {
                // The branches before the last of an `or` jump to where that one ends.
                let jumps_there =
                    |it: &Instruction| matches!(it, Instruction::Jump { to } if to.as_u32() == step.code.end);
                let from_elsewhere =
                    self.within(0..step.code.start).filter(|(it, ..)| jumps_there(it)).map(|(_, count, _)| count);
                count(step.code.end).map(|arrivals| arrivals.saturating_sub(from_elsewhere.sum()))
            }
        }
    }

    /// Whether any instruction of `step` ran.
    pub(super) fn has_run(&self, step: &Line) -> bool {
        self.within(step.code.clone()).any(|(_, count, _)| count > 0)
    }

    fn time_within(&self, code: Range<u32>) -> Duration {
        self.within(code).filter(|(it, ..)| !it.reads_documents()).map(|(.., time)| time).sum()
    }

    /// The time in `step` itself, without the steps in it and without reading.
    pub(super) fn own_time(&self, step: &Line) -> Duration {
        let inner = step.children.iter().map(|inner| self.time_within(inner.code.clone()));
        self.time_within(step.code.clone()).saturating_sub(inner.sum())
    }

    pub(super) fn reading_time(&self) -> Duration {
        self.within(self.everything()).filter(|(it, ..)| it.reads_documents()).map(|(.., time)| time).sum()
    }

    fn steps(&self) -> impl Iterator<Item = &'a Line> {
        let mut pending: Vec<_> = self.compiled.outline.plans.values().flatten().collect();
        std::iter::from_fn(move || pending.pop().inspect(|step| pending.extend(&step.children)))
    }

    pub(super) fn answers(&self) -> u64 {
        self.steps().filter(|step| step.kind == LineKind::Answer).filter_map(|step| self.rows(step)).sum()
    }

    /// The share of building in the time that is not reading.
    pub(super) fn building_share(&self) -> f64 {
        let builds = |step: &&Line| {
            step.kind == LineKind::Building
                || step.kind == LineKind::Answer && step.children.is_empty() && self.stores(step)
        };
        let building: Duration = self.steps().filter(builds).map(|step| self.own_time(step)).sum();
        let all = self.time_within(self.everything());
        if all.is_zero() { 0.0 } else { building.div_duration_f64(all) }
    }

    fn stores(&self, step: &Line) -> bool {
        self.within(step.code.clone())
            .any(|(it, ..)| matches!(it, Instruction::Store { .. } | Instruction::StoreRow { .. }))
    }
}
