//! A comparison of plans as a table with bars, and as JSON.

use std::fmt;
use std::time::Duration;

use xcerpt_explore::bench::{Agreement, Comparison, Measurement, Shortfall};
use xcerpt_explore::words::{show_count, show_time};

use crate::terminal::show_bytes;

const BAR_WIDTH: f64 = 24.0;
/// Reading, matching and building.
const SHADES: [char; 3] = ['░', '█', '▒'];

/// One line for each plan.
pub(crate) fn table(comparison: &Comparison) -> String {
    let totals = comparison.plans.iter().filter_map(|(_, outcome)| outcome.as_ref().ok()).map(Measurement::total);
    let (best, longest) = (totals.clone().next().unwrap_or_default(), totals.max().unwrap_or_default());
    let table = fmt::from_fn(|out| {
        let mut row = |name: &str, cells: [&str; 8], last: &str| {
            let [read, matched, built, total, ratio, instructions, answers, memory] = cells;
            let line = format!(
                "{name:<16}{read:>9}{matched:>9}{built:>9}{total:>9}{ratio:>8}{instructions:>15}{answers:>13}{memory:>9}  {last}"
            );
            writeln!(out, "{}", line.trim_end())
        };
        let legend = format!("{} read {} match {} build", SHADES[0], SHADES[1], SHADES[2]);
        row("plan", ["read", "match", "build", "total", "/ best", "instructions", "answers", "memory"], &legend)?;
        for (name, outcome) in &comparison.plans {
            match outcome {
                Ok(plan) => {
                    let [read, matched, built, total] =
                        [plan.reading, plan.matching, plan.building, plan.total()].map(show_time);
                    let ratio = format!("{:.1}×", plan.total().div_duration_f64(best));
                    let [instructions, answers] = [plan.instructions, plan.answers].map(show_count);
                    let cells =
                        [&read, &matched, &built, &total, &ratio, &instructions, &answers, &show_bytes(plan.memory)];
                    row(name, cells.map(String::as_str), &bar(plan, longest))?;
                }
                Err(Shortfall::CutOff(time)) => row(name, [""; 8], &format!("cut off after {}", show_time(*time)))?,
                Err(Shortfall::Failed(cause)) => row(name, [""; 8], &format!("failed: {cause}"))?,
            }
        }
        writeln!(out, "\n{}", verdict(comparison))
    });
    table.to_string()
}

fn bar(plan: &Measurement, longest: Duration) -> String {
    let ends = [plan.reading, plan.reading + plan.matching, plan.total()];
    let mut bar = Vec::new();
    for (end, shade) in ends.into_iter().zip(SHADES) {
        bar.resize(bar.len().max((end.div_duration_f64(longest) * BAR_WIDTH).round() as usize), shade);
    }
    if bar.is_empty() { "▏".to_owned() } else { bar.into_iter().collect() }
}

fn verdict(comparison: &Comparison) -> String {
    let with = |agreement: Agreement| {
        let plans = comparison
            .plans
            .iter()
            .filter(|(_, outcome)| outcome.as_ref().is_ok_and(|plan| plan.agreement == agreement));
        plans.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ")
    };
    match (with(Agreement::Different), with(Agreement::Reordered)) {
        (different, _) if !different.is_empty() => {
            format!(
                "The outputs DIFFER from the best plan's: {different}. Unless the program picks among the results of a recursive rule, this is a fault in xcerpt."
            )
        }
        (_, reordered) if !reordered.is_empty() => {
            format!("The outputs agree, but for the order of recursive results: {reordered}.")
        }
        _ => "The outputs of all plans that finished agree.".to_owned(),
    }
}

/// One object with an array of plans. Times are in seconds, and memory is in bytes.
pub(crate) fn json(comparison: &Comparison) -> String {
    let plans = comparison.plans.iter().map(|(name, outcome)| match outcome {
        Ok(plan) => serde_json::json!({
            "plan": name,
            "status": "finished",
            "read": plan.reading.as_secs_f64(),
            "match": plan.matching.as_secs_f64(),
            "build": plan.building.as_secs_f64(),
            "total": plan.total().as_secs_f64(),
            "instructions": plan.instructions,
            "answers": plan.answers,
            "memory": plan.memory,
            "output": match plan.agreement {
                Agreement::Same => "same",
                Agreement::Reordered => "reordered",
                Agreement::Different => "different",
            },
        }),
        Err(Shortfall::CutOff(time)) => {
            serde_json::json!({ "plan": name, "status": "cut off", "total": time.as_secs_f64() })
        }
        Err(Shortfall::Failed(cause)) => serde_json::json!({ "plan": name, "status": "failed", "error": cause }),
    });
    format!("{}\n", serde_json::json!({ "agree": comparison.agrees(), "plans": plans.collect::<Vec<_>>() }))
}
