//! A result as people read it.

use super::Summary;
use super::labels::Labelled;
use super::score::Score;
use crate::base::text::{counted, digits, percent, to_step, with_error};
use crate::base::vector::ratio;
use crate::base::{Point, distance};
use crate::recovery::{Estimate, Fitted, FittedMedium, NORMAL_95, Status, Unseen};
use crate::scenario::{Experiment, Time};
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
                source.time.map(|time| time_text(&self.scenario.time, time, source.time_sd)).unwrap_or_default()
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
            vec![x, y, radius.unwrap_or_default(), intensity.unwrap_or_else(|| digits(source.intensity, 4)), off, wrong]
                .into_iter()
                .chain(when(source))
                .collect()
        };
        let missed = (0..reference.len()).filter(|index| !partners.contains(&Some(*index))).map(|index| {
            let [x, y] = place(reference[index].position);
            vec![x, y, String::new(), digits(reference[index].intensity, 4), "missed".to_owned(), String::new()]
                .into_iter()
                .chain(when(&Estimate::plain(reference[index])))
                .collect()
        });
        let (scenario, time) = (&self.scenario, self.scenario.time);
        let time_unit = time.unit.filter(|_| time.zero.is_none()).map_or("", |unit| unit.name());
        let (intensity, length) = (scenario.intensity_unit(), scenario.length_unit());
        let headings = [
            ("x", length),
            ("y", length),
            ("95 %", ""),
            ("intensity", &intensity),
            ("off by", ""),
            ("mass off", ""),
            ("released", time_unit),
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

/// A time with its 95 % interval.
fn time_text(calendar: &Time, time: f64, sd: Option<f64>) -> String {
    let unit = calendar.zero.map(|_| format!(" {}s", calendar.unit.unwrap_or_default().name())).unwrap_or_default();
    let interval = sd.map(|sd| format!(" ±{}{unit}", digits(NORMAL_95 * sd, 2)));
    calendar.text(time, sd.unwrap_or(0.0).max(1e-5 * calendar.end)) + &interval.unwrap_or_default()
}

impl Summary {
    /// What was fitted or assumed beside the sources, a line for each.
    pub fn fitted_extras(&self) -> Vec<String> {
        let background = self.background.map(|value| format!("Background: {}", digits(value, 4)));
        let FittedMedium {
            diffusivity_scale,
            anisotropy,
            axis,
            velocity,
            decay,
            release_time,
            dispersivity,
            duration,
            width,
        } = self.medium;
        let part = |k: usize| velocity.map(|pair| pair.part(k));
        let times_given = |Fitted { value, sd }: Fitted| Fitted {
            value: value * self.given_diffusivity,
            sd: sd * self.given_diffusivity,
        };
        let named = [
            (diffusivity_scale, "Factor on the diffusivity"),
            (diffusivity_scale.map(times_given), "Diffusivity"),
            (anisotropy, "Anisotropy"),
            (axis, "Axis, degrees from +x"),
            (part(0), "Velocity along x"),
            (part(1), "Velocity along y"),
            (dispersivity.map(|pair| pair.part(0)), "Dispersivity along the flow"),
            (dispersivity.map(|pair| pair.part(1)), "Dispersivity across it"),
            (decay, "Decay"),
            (duration, "Duration of the release"),
            (width, "Width of the patch"),
        ];
        let released = release_time
            .map(|Fitted { value, sd }| format!("Released: {}", time_text(&self.calendar, value, Some(sd))));
        let fitted = named.map(|(fitted, name)| {
            fitted.map(|Fitted { value, sd }| format!("{name}: {}", with_error(value, NORMAL_95 * sd).join(" ±")))
        });
        let errors = match self.errors {
            "stated" => Some("Errors: as stated with the readings"),
            "proportional" => Some("Errors: in proportion to the value"),
            "counts" => Some("Errors: as of counts, growing with the root of the value"),
            _ => None,
        };
        let tally = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {}", counted(count, "reading")));
        let limits = tally(self.readings.limits, "Taken as limits (not detected, or clipped)");
        let lines = [
            released,
            errors.map(str::to_owned),
            limits,
            self.named_outliers(),
            tally(self.readings.excluded, "Excluded by hand"),
            self.unseen.map(|Unseen { intensity, share }| {
                format!("Could go unseen: up to {}, in {} of the domain", digits(intensity, 2), percent(share))
            }),
        ];
        [background].into_iter().chain(fitted).chain(lines).flatten().collect()
    }

    /// The wells or sensors that have readings set aside, if they have names.
    fn named_outliers(&self) -> Option<String> {
        const MOST: usize = 8;
        let mut names: Vec<&str> = Vec::new();
        for name in self.outliers.iter().filter_map(|outlier| outlier.name.as_deref()) {
            if names.len() <= MOST && !names.contains(&name) {
                names.push(name);
            }
        }
        names.iter_mut().skip(MOST).for_each(|name| *name = "…");
        (!names.is_empty()).then(|| format!("Readings set aside at: {}", names.join(", ")))
    }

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
