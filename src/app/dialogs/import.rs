//! A look at measured data before they are taken.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Context, RichText, Sense, Ui, vec2};

use super::{buttons, import_options, modal};
use crate::app::command::{Command, Workspace};
use crate::app::state::State;
use crate::app::widgets::chart::MapView;
use crate::app::widgets::{em, explain, hint};
use crate::base::text::{counted, sentence};
use crate::base::{Error, Point, Result, bounding_box};
use crate::figure::Map;
use crate::figure::layer::Scale;
use crate::figure::map::{Lens, Mark};
use crate::figure::views::Look;
use crate::files::disk;
use crate::files::import::{Choices, Content, Import};
use crate::scenario::{DataFormat, Domain, Experiment, Measurements, Quantity, Scenario, Scheme, Wall, Walls};
use crate::transport::{self, Physics, Sites};
use crate::worker::Latest;

struct Preview {
    measurements: Arc<Measurements>,
    /// With the choices that the reader made filled in.
    format: DataFormat,
    spans_domain: bool,
    notes: Vec<String>,
    /// The domain round the data.
    fitted: Domain,
    outside: usize,
    map: Map,
}

pub struct ImportDialog {
    path: PathBuf,
    content: Arc<Content>,
    choices: Choices,
    format: DataFormat,
    /// `None` until the user says: then the domain is fitted if the data reach beyond it.
    fit_domain: Option<bool>,
    fit_diffusivity: bool,
    /// `None` if the scene has walls of its own, or a scheme that knows no others.
    open_walls: Option<bool>,
    preview: Latest<DataFormat, (Choices, Result<Preview>)>,
}

fn preview(content: &Content, format: &DataFormat, scenario: &Scenario, look: &Look) -> Result<Preview> {
    let Import { measurements, format, spans_domain, notes } = content.interpret(format, &scenario.domain)?;
    let (points, values) = (measurements.points(), measurements.values());
    let fitted =
        Domain::around(bounding_box(points.iter().copied()), Physics::of(scenario).plume_width(), points.len());
    let field = transport::Field { sites: Arc::new(Sites::Points(points.to_vec())), values: values.to_vec() };
    let map = Map { marks: Vec::new(), ..look.map(String::new(), scenario, Some(("u", field, Scale::plume(values)))) };
    let outside = points.iter().filter(|point| !scenario.domain.contains(**point)).count();
    Ok(Preview { measurements: Arc::new(measurements), format, spans_domain, notes, fitted, outside, map })
}

impl ImportDialog {
    pub fn new(path: PathBuf, content: Arc<Content>, state: &State) -> Self {
        let Scenario { observation, solver, domain, model, .. } = &state.scene.document.experiment().scenario;
        let format =
            if observation.file.as_ref() == Some(&path) { observation.read.clone() } else { DataFormat::default() };
        let (choices, preview) = Default::default();
        let is_new = observation.file.as_ref() != Some(&path);
        let open_walls = (domain.walls.absorb() && model.scheme == Scheme::Accurate).then_some(is_new);
        let fit_diffusivity = solver.fitted().contains(Quantity::Diffusivity);
        Self { path, content, choices, format, fit_domain: None, fit_diffusivity, open_walls, preview }
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &mut State) -> bool {
        let (content, scenario, look) =
            (self.content.clone(), state.scene.document.experiment().scenario.clone(), state.screen.look());
        self.preview.follow(&self.format, &state.wake, move |format, _| {
            Ok((content.choices(format), preview(&content, format, &scenario, &look)))
        });
        if let Some(Ok((choices, _))) = &self.preview.result {
            self.choices.clone_from(choices);
        }
        let (clicked, is_dismissed) = modal(context, &format!("Import {}", disk::name_of(&self.path)), 50.0, |ui| {
            self.picture(ui, state);
            self.options(ui);
            let is_ready = matches!(self.outcome(), Some(Ok(_)));
            buttons(ui, if is_ready { &["Import", "Cancel"] } else { &["Cancel"] })
        });
        match clicked {
            Some("Import") => self.preview.is_busy() || !self.take(state),
            Some(_) => false,
            // Escape closes it. A stray click beside it must not throw away the corrections.
            None => !is_dismissed || context.input(|input| input.pointer.any_click()),
        }
    }

    fn outcome(&self) -> Option<std::result::Result<&Preview, &Error>> {
        Some(self.preview.result.as_ref()?.as_ref().and_then(|(_, preview)| preview.as_ref()))
    }

    fn fits_domain(&self, preview: &Preview) -> bool {
        self.fit_domain.unwrap_or(preview.outside > 0)
    }

    fn picture(&self, ui: &mut Ui, state: &mut State) {
        let height = (0.38 * ui.ctx().content_rect().height()).min(24.0 * em(ui));
        let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
        match self.outcome() {
            None => explain(ui, rect, "Reading…"),
            Some(Err(error)) => {
                let text = RichText::new(format!("{}.", sentence(&error.at_controls().to_string())))
                    .color(ui.visuals().error_fg_color);
                explain(ui, rect, text);
            }
            Some(Ok(preview)) => {
                let domain = if self.fits_domain(preview) {
                    preview.fitted
                } else {
                    state.scene.document.experiment().scenario.domain
                };
                let outline: Vec<Point> =
                    [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|share| domain.at(share)).into();
                let bounds = bounding_box(domain.corners().into_iter().chain(preview.fitted.corners()));
                let legend = vec![(
                    crate::figure::canvas::Symbol::Stroke(state.screen.style().faint),
                    "walls of the domain".to_owned(),
                )];
                let map = Map { bounds, marks: vec![Mark::Outline(outline)], legend, ..preview.map.clone() };
                MapView::new(ui, rect, "Preview", &map, &state.screen, Lens::default()).paint(
                    ui,
                    &map,
                    &mut state.screen,
                );
                let outside = if self.fits_domain(preview) || preview.outside == 0 {
                    String::new()
                } else {
                    format!(", {} outside the domain", preview.outside)
                };
                hint(
                    ui,
                    format!(
                        "{}{outside}. {}",
                        counted(preview.measurements.values().len(), "reading"),
                        preview.notes.join(" ")
                    ),
                );
                for doubt in preview.measurements.doubts() {
                    ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", doubt.message));
                }
            }
        }
    }

    fn options(&mut self, ui: &mut Ui) {
        let preview = self.outcome().and_then(|outcome| outcome.ok());
        let (found, fits_domain) = (
            preview.map(|preview| preview.format.clone()).unwrap_or_default(),
            preview.is_some_and(|preview| self.fits_domain(preview)),
        );
        import_options::show(ui, &mut self.format, &found, &self.choices);
        let mut fit = fits_domain;
        if ui.checkbox(&mut fit, "Fit the domain round the data, with room for sources beyond them").changed() {
            self.fit_domain = Some(fit);
        }
        if let Some(open) = &mut self.open_walls {
            ui.checkbox(open, "The site goes on beyond the domain: open the walls");
        }
        ui.checkbox(&mut self.fit_diffusivity, "The diffusivity is only roughly known: fit a factor on it");
    }

    /// Returns whether the scene took the data.
    fn take(&self, state: &mut State) -> bool {
        let Some(Ok(preview)) = self.outcome() else { return false };
        let mut scenario = state.scene.document.experiment().scenario.clone();
        scenario.observation.file = Some(self.path.clone());
        // A matrix that spans the domain must stay where it is, and a part that was found must stay the one.
        let extent = preview.format.extent.filter(|_| preview.spans_domain).or(self.format.extent);
        scenario.observation.read = DataFormat { extent, part: preview.format.part.clone(), ..self.format.clone() };
        // What made the synthetic data has no meaning now, and might lie outside the new domain.
        (scenario.sources, scenario.observation.sensors, scenario.noise) = Default::default();
        if self.fits_domain(preview) {
            scenario.domain = Domain { walls: scenario.domain.walls, ..preview.fitted };
        }
        if self.open_walls == Some(true) {
            scenario.domain.walls = Walls::all(Wall::Open);
        }
        scenario.solver.set_fitted(scenario.solver.fitted().set(Quantity::Diffusivity, self.fit_diffusivity));
        if scenario.observation.file != state.scene.document.experiment().scenario.observation.file {
            scenario.observation.forget_choices();
        }
        if self.fit_diffusivity {
            scenario.solver.method = crate::scenario::Method::Refined;
        }
        if let Err(error) =
            state.scene.document.edit(Experiment { scenario, measured: Some(preview.measurements.clone()) })
        {
            state.requests.push(crate::app::request::Request::Complain("The data were not imported", error));
            return false;
        }
        state.start_afresh();
        if state.scene.workspace != Workspace::Explore {
            state.run(Command::Go(Workspace::Explore));
        }
        state.scene.inform("Imported. Now set T and the medium to those of your measurement.".to_owned());
        true
    }
}
