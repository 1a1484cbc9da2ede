//! What the posterior says beside a run's one answer: how many sources there may be, and where.

use crate::outcome::{self, Reference};
use backdrift_core::base::text::counted;
use backdrift_core::base::{Point, distance};
use backdrift_core::recovery::{Estimate, Posterior, Status, Warning};
use backdrift_core::run::Run;
use backdrift_core::scenario::{Method, Region};

/// A count is named if it has this chance.
const NAMED: f64 = 0.05;
/// A line has room for so many counts.
const MOST_NAMED: usize = 3;
/// The counts that are named must have this chance together, or they would hide how many more are possible.
const MOST_OF_IT: f64 = 0.7;
/// A range of counts leaves out this chance at each end.
const TAIL: f64 = 0.05;
/// An ellipse is borne out if this share of the draws has a source in it. It claims 95 %, and draws scatter.
const BORNE_OUT: f64 = 0.8;
/// A source that lies within this share of a cell of an estimate is drawn under its cross, however small the ellipse.
const UNDER_THE_CROSS: f64 = 0.25;

/// This is said if the sampler has ended without converging.
pub const UNCONVERGED: &str = "The sampler's budget ran out before its chains agreed, so the chances are rough.";

/// A run together with its posterior.
pub struct Sampled {
    /// Its warnings are those of the posterior. Beside a cloud, it lacks what the draws contradict: its detection limit, and the error bars that fail.
    pub run: Run,
    pub posterior: Posterior,
    /// Whether ellipses would mislead, so that the draws are shown.
    pub is_cloud: bool,
}

/// Says why a run is not sampled unless that is asked for by name. `None` means that it is sampled.
pub fn obstacle(run: &Run) -> Option<&'static str> {
    let recovery = &run.recovery;
    if run.experiment.scenario.solver.method != Method::Refined {
        Some("The paper's method gives one answer and no chances. Choose the refined method.")
    } else if recovery.relaxed.status == Status::Diverged {
        Some("The iteration diverged, so there are no chances.")
    } else if recovery.warnings.contains(&Warning::StoppedEarly) {
        Some("The search was cut short. Let it go on to see the chances.")
    } else if recovery.warnings.iter().any(|warning| warning.remedy().is_some()) {
        Some("The readings do not fit this scene, so chances would mislead. Apply the remedy first.")
    } else {
        None
    }
}

/// Writes a chance in whole per cent. A thousand draws can show neither certainty nor impossibility.
pub fn chance_text(chance: f64) -> String {
    match (100.0 * chance).round() {
        ..1.0 => "under 1 %".to_owned(),
        100.0.. => "over 99 %".to_owned(),
        percent => format!("{percent} %"),
    }
}

/// Writes one count with its chance, as in "3 sources 55 %".
pub fn count_text(count: usize, chance: f64) -> String {
    let sources = if count == 0 { "no source".to_owned() } else { counted(count, "source") };
    format!("{sources} {}", chance_text(chance))
}

/// Gives the range of the counts, without the unlikely ones at its ends.
fn range_text(posterior: &Posterior) -> String {
    let passing = |share: f64| {
        let sum = |count: &usize| posterior.count[..=*count].iter().sum::<f64>();
        (0..posterior.count.len()).find(|count| sum(count) >= share).unwrap_or(0)
    };
    format!("{} to {} sources", passing(TAIL), passing(1.0 - TAIL))
}

/// Lists the likeliest counts in rising order, as in "3 sources 55 %, 4 sources 35 %". If no few stand out, it gives
/// their range.
pub fn counts_text(posterior: &Posterior) -> String {
    let mut counts: Vec<(usize, f64)> = posterior.count.iter().copied().enumerate().collect();
    counts.sort_by(|a, b| b.1.total_cmp(&a.1));
    counts.truncate(counts.partition_point(|(_, chance)| *chance >= NAMED).clamp(1, MOST_NAMED));
    if counts.iter().map(|(_, chance)| chance).sum::<f64>() < MOST_OF_IT {
        return range_text(posterior);
    }
    counts.sort_by_key(|(count, _)| *count);
    counts.into_iter().map(|(count, chance)| count_text(count, chance)).collect::<Vec<_>>().join(", ")
}

/// Names a draw that is on show. `number` counts from 1.
pub fn draw_text(number: usize, sources: usize) -> String {
    format!("Answer {number}: {}, and the same data", counted(sources, "source"))
}

impl Sampled {
    pub fn new(run: &Run, posterior: Posterior) -> Self {
        let (mut run, hidden) =
            (run.clone().judged_by(&posterior), UNDER_THE_CROSS * run.problem.model.grid().spacing());
        let is_river = run.experiment.scenario.domain.river;
        let is_borne_out = |source: &Estimate| {
            let holds = |at: Point| {
                // In a river an ellipse has no width, so only the way along it counts.
                let in_ellipse = source.ellipse().is_some_and(|ellipse| match is_river {
                    true => (at[0] - ellipse.center[0]).abs() <= ellipse.radii[0],
                    false => ellipse.contains(at),
                });
                in_ellipse || distance(at, source.position) <= hidden
            };
            posterior.chance_in(holds) >= BORNE_OUT
        };
        let sources = &mut run.recovery.sources;
        let looks_alike = posterior.is_sure_to_see(sources.len()) && sources.iter().all(is_borne_out);
        let is_cloud = !posterior.is_summarised_by(sources) && !looks_alike;
        if is_cloud {
            for source in sources.iter_mut().filter(|source| !is_borne_out(source)) {
                (source.position_covariance, source.intensity_sd, source.time_sd) = (None, None, None);
                // This warning quotes those error bars.
                let quotes = |warning: &Warning| matches!(warning, Warning::UncertainSource { position, .. } if *position == source.position);
                run.recovery.warnings.retain(|warning| !quotes(warning));
            }
            run.recovery.unseen = None;
        }
        Self { run, posterior, is_cloud }
    }

    /// Says the outcome in a line, as [`outcome::headline`] does where there is no cloud.
    pub fn headline(&self, reference: Reference) -> String {
        if !self.is_cloud {
            return outcome::headline(&self.run.summary(), reference);
        }
        let best = match self.run.score.as_ref().filter(|_| reference == Reference::Shown) {
            Some(score) => format!("{} of {} within two cells", score.matched, score.matched + score.missed),
            None => counted(self.run.recovery.sources.len(), "source"),
        };
        format!("Many answers fit: {} · the best fit has {best}", counts_text(&self.posterior))
    }

    /// Says in a report's words what a cloud means for the finding.
    pub fn finding(&self) -> String {
        format!("The readings allow many answers: {}.", counts_text(&self.posterior))
    }

    /// Gives the chance that at least one source lies in a region.
    pub fn chance_in(&self, region: &Region) -> f64 {
        self.posterior.chance_in(|at| region.shape.contains(at))
    }

    /// Gives the regions that are there only to be asked about.
    pub fn markers(&self) -> impl Iterator<Item = &Region> {
        self.run.experiment.scenario.regions.iter().filter(|region| region.is_marker())
    }

    /// Gives a sentence for each of the [`Self::markers`].
    pub fn region_texts(&self) -> impl Iterator<Item = String> {
        self.markers().map(|region| {
            let name =
                if region.name.is_empty() { format!("the {}", region.shape.kind()) } else { region.name.clone() };
            format!("Chance of a source in {name}: {}", chance_text(self.chance_in(region)))
        })
    }
}

#[cfg(test)]
#[test]
fn the_likeliest_counts_are_named_in_rising_order_and_none_is_certain() {
    let text = |count: &[f64]| counts_text(&Posterior { count: count.to_vec(), ..Posterior::default() });
    assert_eq!(text(&[0.0, 0.0, 0.04, 0.35, 0.57, 0.04]), "3 sources 35 %, 4 sources 57 %");
    assert_eq!(text(&[0.4, 0.3, 0.1, 0.2]), "no source 40 %, 1 source 30 %, 3 sources 20 %");
    assert_eq!(text(&[0.0, 1.0]), "1 source over 99 %");
    assert_eq!(text(&[0.0, 0.02, 0.2, 0.2, 0.2, 0.2, 0.16, 0.02]), "2 to 6 sources");
    assert_eq!(chance_text(0.0), "under 1 %");
}
