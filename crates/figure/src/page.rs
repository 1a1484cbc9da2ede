//! What a figure holds: charts, a heading, and the reasons to doubt them. `layout.rs` draws it.

use serde::{Deserialize, Serialize};

use super::map::Lens;
use super::relief::Camera;
use super::series::Sequel;
use super::{Chart, Look, Sheet, Style, cloud, studies, views};
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::Run;
use backdrift_core::run::recording::{Frame, Recording};
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_core::study::horizon::{self, Horizon};
use backdrift_core::study::insight::Insight;
use backdrift_report::facts;
use backdrift_report::finding;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::posterior::{Sampled, UNCONVERGED, obstacle};
use backdrift_report::search;
use backdrift_report::studies::adjustment_note;
use backdrift_report::studies::horizon_definitions;
use backdrift_report::warning::warnings;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Png,
    Svg,
    Pdf,
}

pub const FORMATS: [(&str, Format); 3] = [("png", Format::Png), ("svg", Format::Svg), ("pdf", Format::Pdf)];

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Page {
    pub heading: String,
    pub charts: Vec<Chart>,
    /// Shows the maps in three dimensions.
    pub camera: Option<Camera>,
    pub lens: Lens,
    pub footnotes: Vec<String>,
    /// As wide as a sheet of paper, whether it has one column or two, so that the text keeps its size there.
    pub is_compact: bool,
    pub sheet: Sheet,
    /// Stored in the file, so that the figure can be made again.
    pub preset: String,
}

/// The sources, which come before all else.
fn caption(run: &Run) -> Vec<String> {
    /// More would be longer than the figure is high.
    const MOST: usize = 8;
    let more = run.recovery.sources.len().checked_sub(MOST + 1).map(|rest| format!("And {} weaker ones.", rest + 1));
    finding::source_texts(run).take(MOST).chain(more).collect()
}

/// Returns what a figure says of an answer: its sources, its outcome, and the reasons to doubt it.
pub fn footnotes(run: &Run, sampled: Option<&Sampled>, look: &Look) -> Vec<String> {
    let reference = if look.show_truth { Reference::Shown } else { Reference::Hidden };
    let (run, headline) = match sampled {
        Some(sampled) => (&sampled.run, sampled.headline(reference)),
        None => (run, outcome::headline(&run.summary(), reference)),
    };
    let regions = sampled.into_iter().flat_map(Sampled::region_texts);
    let outcome =
        [headline].into_iter().chain(regions).chain(facts::fitted_extras(run)).collect::<Vec<_>>().join(" · ");
    let unconverged = sampled.filter(|sampled| !sampled.posterior.converged).map(|_| UNCONVERGED.to_owned());
    let doubts = warnings(run).into_iter().map(|warning| warning.message).chain(unconverged);
    // The sources of one answer among many would be read as the finding.
    let sources = if sampled.is_some_and(|sampled| sampled.is_cloud) { Vec::new() } else { caption(run) };
    sources.into_iter().chain([outcome]).chain(doubts.map(|doubt| format!("⚠ {doubt}"))).collect()
}

/// Samples the posterior of a run, if one of the `views` shows it.
pub fn sample_for(views: &[View], run: &Run, cancel: &Cancel) -> Result<Option<Sampled>> {
    let sample = || run.posterior(cancel, &mut |_| ()).map(|posterior| Sampled::new(run, posterior));
    if views.iter().any(|view| View::CHANCES.contains(view)) {
        return sample().map(Some);
    }
    // The answer is still worth drawing if it cannot be sampled.
    Ok((views.contains(&View::Recovered) && obstacle(run).is_none()).then(sample).and_then(Result::ok))
}

impl Page {
    /// Gives the warnings that the sheet leaves out. Whoever asked for it must be told them in another way.
    pub fn unprinted_doubts(&self) -> impl Iterator<Item = &str> {
        self.footnotes.iter().filter(|_| self.sheet.is_untitled).filter_map(|note| note.strip_prefix("⚠ "))
    }

    /// Views of one frame of a solve.
    pub fn of_frame(views: &[View], recording: &Recording, frame: Option<&Frame>, look: &Look) -> Self {
        let charts = views.iter().filter_map(|view| views::chart(*view, recording, frame, look)).collect();
        let footnotes = match recording.run.as_ref().filter(|_| frame.is_some_and(Frame::is_final)) {
            Some(run) => footnotes(run, None, look),
            None => frame.map(search::caption).into_iter().collect(),
        };
        Self { heading: recording.experiment.scenario.name.clone(), charts, footnotes, ..Self::default() }
    }

    /// Views of a run's answer, with what takes time to compute.
    pub fn of_run(views: &[View], run: &Run, look: &Look, cancel: &Cancel) -> Result<Self> {
        Self::of_sampled_run(views, run, sample_for(views, run, cancel)?.as_ref(), look, cancel)
    }

    /// As [`Self::of_run`], with what [`sample_for`] has given.
    pub(crate) fn of_sampled_run(
        views: &[View],
        run: &Run,
        sampled: Option<&Sampled>,
        look: &Look,
        cancel: &Cancel,
    ) -> Result<Self> {
        let recording = Recording::of_run(sampled.map_or(run, |sampled| &sampled.run).clone());
        let mut charts = Vec::new();
        for &view in views {
            if view == View::BlindZone {
                let insight = match run.experiment.measured {
                    Some(_) => Insight::blind_zone_of(run, cancel)?,
                    None => Insight::of(view, &horizon::prepare(&run.experiment)?.0, cancel)?,
                };
                charts.extend(studies::insight(&insight, 0, look));
            }
            charts.extend(sampled.and_then(|sampled| cloud::chart(view, sampled, look)));
            let Some(mut chart) = views::chart(view, &recording, recording.frames.last(), look) else { continue };
            if Sequel::belongs_to(view, run, look) {
                Sequel::of(view, run, look, cancel)?.add_to(&mut chart, run, look);
            }
            if let (View::Recovered, Chart::Map(map), Some(sampled)) = (view, &mut chart, sampled) {
                cloud::add_to(map, sampled, look);
            }
            charts.push(chart);
        }
        let heading = run.experiment.scenario.name.clone();
        Ok(Self { heading, charts, footnotes: footnotes(run, sampled, look), ..Self::default() })
    }

    /// Computes whatever the views need.
    pub fn compute(views: &[View], experiment: &Experiment, cancel: &Cancel) -> Result<Self> {
        // Measured data have a blind zone only once they are solved.
        let maps = if experiment.measured.is_some() { &View::ALL_MAPS[..] } else { &View::MAPS_AND_POSTERIOR };
        let is_of_a_solve = |view: &View| maps.contains(view) || View::ALL_PLOTS.contains(view);
        let mut page = Self { heading: experiment.scenario.name.clone(), ..Self::default() };
        if views.iter().any(is_of_a_solve) {
            page = Self::of_run(
                &views.iter().copied().filter(is_of_a_solve).collect::<Vec<_>>(),
                &Run::solve(experiment, cancel)?,
                &Look::EXPORT,
                cancel,
            )?;
        }
        for (count, view) in views.iter().filter(|view| !is_of_a_solve(view)).enumerate() {
            let (prepared, changes) = horizon::prepare(experiment)?;
            page.footnotes.extend(changes.iter().filter(|_| count == 0).map(adjustment_note));
            page.charts.extend(match view {
                View::Horizon => {
                    page.footnotes.push(horizon_definitions());
                    vec![Chart::Plot(studies::horizon(&Horizon::complete(&prepared, cancel)?, None, &Style::LIGHT))]
                }
                View::Backwards => studies::insight(&Insight::of(*view, &prepared, cancel)?, usize::MAX, &Look::EXPORT),
                _ => studies::insight(&Insight::of(*view, &prepared, cancel)?, 0, &Look::EXPORT),
            });
        }
        Ok(page)
    }
}
