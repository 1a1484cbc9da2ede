//! A result as people read it.

use super::Summary;
use super::labels::Labelled;
use super::score::Score;
use crate::base::text::{counted, digits, percent, to_step, with_error};
use crate::base::vector::ratio;
use crate::base::{Point, distance};
use crate::recovery::{Estimate, NORMAL_95, Status};
use crate::scenario::Experiment;
use crate::transport::Grid;

impl Experiment {
    /// `sources` as people read them, under a row of headings. Cells that do not apply are empty.
    pub fn table(&self, sources: &[Estimate], with_score: bool) -> Vec<Vec<String>> {
        let (grid, reference) = (&Grid::new(&self.scenario.domain), if with_score { self.reference() } else { &[] });
        let partners = Score::new(reference, sources, grid).partners;
        let place = |point: Point| point.map(|x| to_step(x, 0.02 * grid.spacing()));
        let has_times = sources.iter().any(|source| source.time.is_some());
        let when = |source: &Estimate| {
            has_times.then(|| {
                source
                    .time
                    .map(|time| self.scenario.time_text(time, source.time_sd).replace("t = ", ""))
                    .unwrap_or_default()
            })
        };
        let row = |(source, partner): (&Estimate, &Option<usize>)| {
            let radius = source.ellipse().map(|ellipse| ellipse.radii[0]);
            let [x, y] = radius.map_or(place(source.position), |radius| {
                source.position.map(|x| with_error(x, radius.min(5.0 * grid.spacing()))[0].clone())
            });
            let radius = radius.map(|radius| format!("±{}", with_error(0.0, radius)[1]));
            let intensity = source.intensity_sd.map(|sd| with_error(source.intensity, NORMAL_95 * sd).join(" ±"));
            let [off, wrong] = match partner.map(|index| reference[index]) {
                Some(truth) => {
                    let excess = ratio(source.intensity - truth.intensity, truth.intensity.abs()).clamp(-1e3, 1e3);
                    [
                        digits(distance(truth.position, source.position), 2),
                        // Adding zero turns −0 into 0.
                        format!("{:+.1} %", (1e3 * excess).round() / 10.0 + 0.0),
                    ]
                }
                None => [if reference.is_empty() { "" } else { "spurious" }.to_owned(), String::new()],
            };
            let y = if grid.is_river { String::new() } else { y };
            vec![x, y, radius.unwrap_or_default(), intensity.unwrap_or_else(|| digits(source.intensity, 4)), off, wrong]
                .into_iter()
                .chain(when(source))
                .collect()
        };
        let missed = (0..reference.len()).filter(|index| !partners.contains(&Some(*index))).map(|index| {
            let [x, y] = place(reference[index].position);
            let y = if grid.is_river { String::new() } else { y };
            vec![x, y, String::new(), digits(reference[index].intensity, 4), "missed".to_owned(), String::new()]
                .into_iter()
                .chain(when(&Estimate::plain(reference[index])))
                .collect()
        });
        let scenario = &self.scenario;
        let (intensity, length) = (scenario.intensity_unit(), scenario.length_unit());
        let headings = [
            ("x", length),
            ("y", length),
            ("95 %", ""),
            ("intensity", &intensity),
            ("off by", ""),
            ("mass off", ""),
            ("released", ""),
        ];
        let heading =
            |(name, unit): (&str, &str)| if unit.is_empty() { name.to_owned() } else { format!("{name}, {unit}") };
        let headings: Vec<String> = headings.into_iter().take(6 + usize::from(has_times)).map(heading).collect();
        let mut table: Vec<Vec<String>> =
            [headings].into_iter().chain(sources.iter().zip(&partners).map(row)).chain(missed).collect();
        let labelled = self.label_sources(sources);
        let mut add = |name: &str, unit: &str, cell: &dyn Fn(&Labelled<Estimate>) -> Option<String>| {
            if labelled.iter().any(|source| cell(source).is_some()) {
                let cells = [Some(heading((name, unit)))].into_iter().chain(labelled.iter().map(cell));
                let cells = cells.map(Option::unwrap_or_default).chain(std::iter::repeat(String::new()));
                table.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
            }
        };
        add(if scenario.release.is_steady() { "rate" } else { "mass" }, &scenario.mass_unit(), &|source| {
            source
                .mass
                .map(|mass| source.mass_sd.map_or(digits(mass, 4), |sd| with_error(mass, NORMAL_95 * sd).join(" ±")))
        });
        // A millionth of a degree is about 0.1 m.
        add("longitude", "", &|source| source.longitude.map(|degrees| format!("{degrees:.6}")));
        add("latitude", "", &|source| source.latitude.map(|degrees| format!("{degrees:.6}")));
        table
    }
}

impl Summary {
    /// The outcome in one line. Without `with_score` it does not give the reference away.
    pub fn headline(&self, with_score: bool) -> String {
        if self.status == Status::Diverged {
            return format!("Diverged after {}", counted(self.iterations, "iteration"));
        }
        let Some(score) = self.score.as_ref().filter(|_| with_score) else {
            let found =
                if self.sources.is_empty() { "no sources".to_owned() } else { counted(self.sources.len(), "source") };
            return format!("Found {found} · residual {}", percent(self.relative_residual));
        };
        let verb = if score.is_success() { "Found" } else { "Failed: found" };
        let all = counted(score.matched + score.missed, "source");
        let mut parts = if score.missed > 0 && score.missed == score.spurious {
            vec![format!("Found {all}, but {} more than two cells off", score.missed)]
        } else {
            let spurious = (score.spurious > 0).then(|| format!("{} spurious", score.spurious));
            [format!("{verb} {} of {all}", score.matched)].into_iter().chain(spurious).collect()
        };
        parts.extend(score.worst_position_error.map(|error| format!("worst position error {}", digits(error, 2))));
        parts.join(" · ")
    }
}

impl Experiment {
    /// [`Self::table`] without its empty columns, and with the numbers that the markers carry.
    pub fn numbered_table(&self, sources: &[Estimate], with_score: bool) -> Vec<Vec<String>> {
        let table = self.table(sources, with_score);
        let is_used = |column: &usize| table[1..].iter().any(|row| !row[*column].is_empty());
        // What was found comes before how it scores, as a narrow pane drops the last columns.
        let used: Vec<usize> = (0..4).chain(6..table[0].len()).chain(4..6).filter(is_used).collect();
        let row = |(index, cells): (usize, &Vec<String>)| {
            let number = if (1..=sources.len()).contains(&index) { index.to_string() } else { String::new() };
            [number].into_iter().chain(used.iter().map(|&column| cells[column].clone())).collect()
        };
        table.iter().enumerate().map(row).collect()
    }
}
