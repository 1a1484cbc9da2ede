//! The outcome of a solve in one line.

use backdrift_core::base::text::{counted, digits, percent};
use backdrift_core::recovery::Status;
use backdrift_core::run::Summary;
use backdrift_core::run::score::Score;

/// Whether a text may give the reference sources away, by comparing the answer with them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reference {
    Shown,
    Hidden,
}

/// Says how many sources were found, and how well they match the reference or else the data.
pub fn headline(summary: &Summary, reference: Reference) -> String {
    if summary.status == Status::Diverged {
        return format!("Diverged after {}", counted(summary.iterations, "iteration"));
    }
    let Some(score) = summary.score.as_ref().filter(|_| reference == Reference::Shown) else {
        let found = match summary.sources.len() {
            0 => "no sources".to_owned(),
            count => counted(count, "source"),
        };
        return format!("Found {found} · residual {}", percent(summary.relative_residual));
    };
    score_line(score)
}

/// Says how well an answer matches the reference.
pub fn score_line(score: &Score) -> String {
    let verb = if score.is_success() { "Found" } else { "Failed: found" };
    let all = counted(score.matched + score.missed, "source");
    let mut parts = if score.missed > 0 && score.missed == score.spurious {
        vec![format!("Found {all}, but {} more than two cells off", score.missed)]
    } else if score.missed == 0 && score.spurious > 0 {
        vec![format!("Failed: {} beside the true {}", counted(score.spurious, "spurious source"), score.matched)]
    } else {
        let spurious = (score.spurious > 0).then(|| format!("{} spurious", score.spurious));
        [format!("{verb} {} of {all}", score.matched)].into_iter().chain(spurious).collect()
    };
    parts.extend(score.worst_position_error.map(|error| format!("worst position error {}", digits(error, 2))));
    parts.join(" · ")
}

/// Gives the mark of a student's answer, which also speaks of its intensities.
pub fn mark_line(score: &Score) -> String {
    let intensity = score.worst_intensity_error.map(|error| format!(" · worst intensity error {}", percent(error)));
    score_line(score) + &intensity.unwrap_or_default()
}
