//! The log of a search as text: each move that was tried, with the terms of the score before it and after it.

use std::fmt::Write;

use crate::remedy::instruction;
use backdrift_core::base::text::{counted, digits};
use backdrift_core::recovery::{Dispersion, LogEntry, Move, Outcome, Outline, RandomField, Score};
use backdrift_core::scenario::Errors;

/// A column of the table.
struct Term {
    heading: &'static str,
    of: fn(&Score) -> f64,
}

/// The penalties are shown with their correction for small samples, so that each row adds up to its score.
const TERMS: [Term; 9] = [
    Term { heading: "deviance", of: |score| score.deviance },
    Term { heading: "guesses", of: |score| score.first_guesses },
    Term { heading: "sources", of: |score| score.correction * score.sources },
    Term { heading: "visibility", of: |score| score.correction * score.visibility },
    Term { heading: "intensities", of: |score| score.correction * score.intensities },
    Term { heading: "scenario", of: |score| score.correction * score.scenario },
    Term { heading: "noise", of: |score| score.correction * score.noise },
    Term { heading: "outliers", of: |score| score.correction * score.outliers },
    Term { heading: "score", of: Score::total },
];
/// Each column is at least so many characters wide.
const NARROWEST: usize = 9;

/// Writes out a search. The paper's method makes none, and gets a sentence that says so.
pub fn search_log(log: &[LogEntry]) -> String {
    if log.is_empty() {
        return "There was no search: only the refined method makes one, once stage one has an answer.\n".to_owned();
    }
    let mut text = String::from("The score is the sum of the columns before it, and the lowest wins.\n");
    for entry in log {
        match entry {
            LogEntry::Start { from, dispersion } => {
                _ = writeln!(text, "\nStart from {}, {}.", outline(from), floor(*dispersion));
                text += &headings();
                text += &row("start", &from.score);
            }
            LogEntry::Trial { kind, before, after, outcome } => {
                let verdict = verdict(*outcome, &after.score);
                _ = writeln!(text, "\n{}: from {} to {}. {verdict}", name(*kind), outline(before), outline(after));
                text += &headings();
                text += &row("before", &before.score);
                text += &row("after", &after.score);
            }
        }
    }
    text
}

fn line(label: &str, cell: impl Fn(&Term) -> String) -> String {
    let cells = TERMS.iter().map(|term| format!(" {:>width$}", cell(term), width = term.heading.len().max(NARROWEST)));
    format!("  {label:6}{}\n", cells.collect::<String>())
}

fn headings() -> String {
    line("", |term| term.heading.to_owned())
}

fn row(label: &str, score: &Score) -> String {
    // Adding zero turns −0.0 into 0.0.
    line(label, |term| {
        Some((term.of)(score))
            .filter(|value| value.is_finite())
            .map_or("–".to_owned(), |value| format!("{:.1}", value + 0.0))
    })
}

fn name(kind: Move) -> &'static str {
    match kind {
        Move::Peaks => "Take the peaks",
        Move::Slide => "Slide",
        Move::Add => "Add a source",
        Move::Split => "Split a source",
        Move::Merge => "Merge two sources",
        Move::Drop => "Drop a source",
        Move::Screen => "Change the outliers",
        Move::Weigh => "Change the variance function",
        Move::Correlate => "Change the random fields",
        Move::Change => "Change the scenario",
        Move::Restart => "Start afresh",
    }
}

fn verdict(outcome: Outcome, score: &Score) -> &'static str {
    match outcome {
        _ if score.is_vetoed => "Vetoed: too many outliers lie on the plumes.",
        Outcome::Best => "This is the best so far.",
        Outcome::Kept => "Kept as the best of its class.",
        Outcome::Rejected => "Rejected.",
    }
}

/// Describes a hypothesis: "2 sources (errors in proportion; fit a background)".
fn outline(outline: &Outline) -> String {
    let errors = match outline.errors {
        Errors::Proportional => Some("errors in proportion"),
        Errors::Counts => Some("errors of counts"),
        Errors::Auto | Errors::Equal => None,
    };
    let field = |field: &RandomField| match field {
        RandomField::Clutter => "clutter",
        RandomField::UnevenFlow => "an uneven flow",
        RandomField::UnsteadyFlow => "an unsteady flow",
        RandomField::Halo => "halos",
        RandomField::SensorDrift => "sensors that drift",
        RandomField::SharedDrift => "a background that varies",
    };
    let mut parts: Vec<String> = errors.into_iter().chain(outline.fields.iter().map(field)).map(String::from).collect();
    parts.extend((outline.outliers > 0).then(|| counted(outline.outliers, "outlier")));
    parts.extend((!outline.changes.is_empty()).then(|| instruction(&outline.changes)));
    let sources = counted(outline.sources, "source");
    if parts.is_empty() { sources } else { format!("{sources} ({})", parts.join("; ")) }
}

fn floor(dispersion: Dispersion) -> String {
    let clusters = dispersion.design_effect.map(|effect| format!(" and a design effect of {}", digits(effect, 3)));
    format!("with a floor of {} under the noise{}", digits(dispersion.floor.sqrt(), 3), clusters.unwrap_or_default())
}
