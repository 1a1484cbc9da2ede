//! What the data do not say: the scene that they belong to. Only what cannot be guessed is asked.

use std::path::Path;

use eframe::egui::Ui;

use super::flow::FlowAnswer;
use super::history::History;
use super::preview::Preview;
use crate::app::document::Document;
use crate::app::widgets::field::Field;
use crate::app::widgets::{bold, em, gas, hint};
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Clock, Domain, Method, Quantity, Scenario, Scheme, Wall, Walls, share_of_volume};
use backdrift_core::study::first_scene::{FULL_WIDTH, Glance, Known};
use backdrift_io::placed::Placement;

#[derive(Clone, Copy, PartialEq)]
enum Spread {
    Unknown,
    Width,
    Medium,
}

/// The answers for a scene that is made for the data. A number is `None` until it is typed.
struct New {
    spread: Spread,
    picture_width: Option<f64>,
    spot_width: Option<f64>,
    diffusivity: Option<f64>,
    time: Option<f64>,
    flow: FlowAnswer,
}

/// The answers for data that go into the open scene.
struct Open {
    scenario: Scenario,
    /// `None` until the user says: then the domain is fitted if the data reach beyond it.
    fit_domain: Option<bool>,
    /// `None` if the scene has walls of its own, or a scheme that knows no others.
    open_walls: Option<bool>,
    fit_diffusivity: bool,
}

pub struct Site {
    pub is_new: bool,
    /// The user has said which, or the data are the scene's own.
    is_decided: bool,
    new: New,
    open: Open,
    history: History,
}

/// Shows `guess` until something is typed.
fn positive(ui: &mut Ui, name: &str, value: &mut Option<f64>, guess: f64) -> bool {
    let accept = |typed: Option<f64>| match typed {
        Some(number) if !(1e-12..1e12).contains(&number) => {
            Err(Error::input("write a number greater than 0, between 1e-12 and 1e12"))
        }
        _ => Ok(typed),
    };
    Field::new(name, 5.5 * em(ui)).number(ui, value.or(Some(guess)), accept).map(|typed| *value = typed).is_some()
}

impl New {
    fn time(&self) -> f64 {
        self.time.filter(|_| self.spread == Spread::Medium).unwrap_or(1.0)
    }

    fn spot_width(&self, preview: &Preview) -> f64 {
        self.spot_width
            .filter(|_| self.spread == Spread::Width)
            .unwrap_or(round_to_digits(preview.glance.spot.width, 2))
    }

    fn diffusivity(&self, preview: &Preview) -> f64 {
        let of_the_spot = Glance::diffusivity_of(self.spot_width(preview), self.time());
        self.diffusivity.filter(|_| self.spread == Spread::Medium).unwrap_or(of_the_spot)
    }

    fn known(&self, preview: &Preview) -> Known {
        let is_guessed =
            self.spread == Spread::Unknown || (self.spread == Spread::Medium && self.diffusivity.is_none());
        Known {
            age: Some(self.time()),
            velocity: self.flow.velocity().filter(|_| self.spread == Spread::Medium),
            diffusivity: (!is_guessed).then(|| self.diffusivity(preview)),
            ..Known::default()
        }
    }

    fn ask(&mut self, ui: &mut Ui, preview: &Preview, history: &mut History) {
        if let Some(width) = preview.width {
            ui.horizontal_wrapped(|ui| {
                ui.label("The picture is");
                positive(ui, "Width of the picture", &mut self.picture_width, width);
                ui.label("wide.");
            });
            hint(ui, "That counts pixels. Type the real width to get positions in that unit.");
        }
        if preview.seems_utm() {
            hint(ui, "The coordinates look like UTM, so lengths are taken as metres.");
        }
        if preview.glance.times.is_some() {
            history.ask_when(ui, preview);
            return history.ask_how(ui, preview);
        }
        ui.label(bold(ui, "How far has it spread?"));
        ui.radio_value(&mut self.spread, Spread::Unknown, "Find that out from the data");
        ui.horizontal_wrapped(|ui| {
            ui.radio_value(&mut self.spread, Spread::Width, "A spot is this wide at half its height:");
            let guess = self.spot_width(preview);
            if positive(ui, "Width of a spot", &mut self.spot_width, guess) {
                self.spread = Spread::Width;
            }
        });
        ui.radio_value(&mut self.spread, Spread::Medium, "I know the time, or the flow");
        if self.spread != Spread::Medium {
            return hint(ui, "With no flow given, the sources are placed where the spots are now.");
        }
        let (time, diffusivity) = (self.time(), self.diffusivity(preview));
        ui.horizontal_wrapped(|ui| {
            ui.label("Time since the release");
            positive(ui, "Time since the release", &mut self.time, time);
        });
        self.flow.ask(ui, None, preview.is_survey(), "");
        ui.horizontal_wrapped(|ui| {
            ui.label("Diffusivity");
            positive(ui, "Known diffusivity", &mut self.diffusivity, diffusivity);
            ui.weak(if self.diffusivity.is_none() { "fitted, unless you type it" } else { "" });
        });
    }
}

impl Open {
    fn outside(&self, preview: &Preview) -> bool {
        preview.glance.bounds.iter().any(|corner| !self.scenario.domain.contains(*corner))
    }

    fn scenario(&self, preview: &Preview) -> Scenario {
        let mut scenario = self.scenario.clone();
        // What made the synthetic data has no meaning now, and might lie outside the new domain.
        (scenario.sources, scenario.observation.sensors, scenario.observation.paths, scenario.noise) =
            Default::default();
        if self.fit_domain.unwrap_or(self.outside(preview)) {
            scenario.domain = Domain { walls: scenario.domain.walls, ..preview.glance.domain(&scenario) };
        }
        if self.open_walls == Some(true) {
            scenario.domain.walls = Walls::all(Wall::Open);
        }
        scenario.solver.set_fitted(scenario.solver.fitted().set(Quantity::Diffusivity, self.fit_diffusivity));
        if self.fit_diffusivity {
            scenario.solver.method = Method::Refined;
        }
        scenario
    }

    fn ask(&mut self, ui: &mut Ui, preview: &Preview) {
        hint(ui, "Its medium and regions stay as they are.");
        let mut fit = self.fit_domain.unwrap_or(self.outside(preview));
        if ui.checkbox(&mut fit, "Fit the domain round the data").changed() {
            self.fit_domain = Some(fit);
        }
        if !fit && self.outside(preview) {
            ui.colored_label(ui.visuals().warn_fg_color, "⚠ Readings outside the domain will be left out.");
        }
        if let Some(open) = &mut self.open_walls {
            ui.checkbox(open, "The site goes on beyond it: open the walls");
        }
        ui.checkbox(&mut self.fit_diffusivity, "The diffusivity is only roughly known: fit it");
        if self.scenario.height.is_some() && share_of_volume(&preview.measurements.metadata.reading_unit).is_some() {
            ui.horizontal(|ui| {
                ui.label("For leaks in kg/h, the gas is");
                gas::menu(ui, &mut self.scenario.medium.molar_mass);
            });
        }
    }
}

impl Site {
    pub fn new(document: &Document, path: &Path) -> Self {
        let scenario = document.experiment().scenario.clone();
        let is_other_file = scenario.observation.file.as_deref() != Some(path);
        // A scene that was saved, or set up with no sources, waits for data. A stranger's file has nothing to do with a demonstration.
        let is_waiting =
            scenario.sources.is_empty() && scenario.observation.file.is_none() && scenario != Scenario::blank();
        let open = Open {
            fit_domain: None,
            open_walls: (scenario.domain.walls.absorb() && scenario.model.scheme == Scheme::Accurate)
                .then_some(is_other_file),
            fit_diffusivity: scenario.solver.fitted().contains(Quantity::Diffusivity),
            scenario,
        };
        let new = New {
            spread: Spread::Unknown,
            picture_width: None,
            spot_width: None,
            diffusivity: None,
            time: None,
            flow: FlowAnswer::default(),
        };
        Self {
            is_new: is_other_file && document.path.is_none() && !is_waiting,
            is_decided: !is_other_file,
            new,
            open,
            history: History::default(),
        }
    }

    /// Readings that lie mostly outside the open scene are of another site. Returns whether that has just been found.
    pub fn moves_out(&mut self, preview: &Preview) -> bool {
        if self.is_new || std::mem::replace(&mut self.is_decided, true) {
            return false;
        }
        let (places, domain) = (preview.measurements.points(), &self.open.scenario.domain);
        self.is_new = 2 * places.iter().filter(|place| domain.contains(**place)).count() < places.len();
        self.is_new
    }

    /// That of the scene which is to take the data. A new one has theirs.
    pub fn length_unit(&self) -> String {
        if self.is_new { String::new() } else { self.open.scenario.length_unit().to_owned() }
    }

    pub fn placement(&self) -> Placement {
        if self.is_new { Placement::Alone(self.new.picture_width) } else { Placement::Over(self.open.scenario.domain) }
    }

    /// The width at half height that is given or guessed, for a scene that is new.
    pub fn spot_width(&self, preview: &Preview) -> Option<f64> {
        (self.is_new && preview.glance.times.is_none())
            .then(|| FULL_WIDTH * (2.0 * self.new.diffusivity(preview) * self.new.time()).sqrt())
    }

    /// Whether dates go into an open scene that has none.
    fn lacks_calendar(&self, preview: &Preview) -> bool {
        !self.is_new
            && preview.glance.times.is_some()
            && preview.measurements.clock() != Clock::Numbers
            && self.open.scenario.time.zero.is_none()
    }

    /// It does not yet name the file.
    pub fn scenario(&self, preview: &Preview, path: &Path) -> Result<Scenario> {
        if self.is_new {
            return preview.scenario(
                path,
                if preview.glance.times.is_some() { self.history.known() } else { self.new.known(preview) },
            );
        }
        let mut scenario = self.open.scenario(preview);
        if self.lacks_calendar(preview) {
            preview.glance.date(&mut scenario, self.history.known())?;
        }
        scenario.validate().map(|()| scenario)
    }

    pub fn ask(&mut self, ui: &mut Ui, preview: &Preview) {
        ui.horizontal_wrapped(|ui| {
            ui.label(bold(ui, "Put it in"));
            for (is_new, label) in [(true, "a new scene"), (false, "the open scene")] {
                self.is_decided |= ui.radio_value(&mut self.is_new, is_new, label).clicked();
            }
        });
        if self.is_new {
            self.new.ask(ui, preview, &mut self.history)
        } else {
            self.open.ask(ui, preview)
        }
        if self.lacks_calendar(preview) {
            self.history.ask_when(ui, preview);
        }
    }
}
