//! A look at measured data before they are taken.

mod flow;
mod history;
mod options;
mod preview;
mod site;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{CollapsingHeader, Context, Label, RichText, ScrollArea, Sense, Ui, vec2};

use super::{buttons, modal};
use crate::app::document::Document;
use crate::app::request::{Attachment, Leave, Request};
use crate::app::state::{Screen, State};
use crate::app::widgets::chart::MapView;
use crate::app::widgets::{bold, em, explain, field, hint};
use crate::worker::Latest;
use backdrift_core::base::text::{counted, digits, sentence, to_step};
use backdrift_core::base::{Error, Result, bounding_box};
use backdrift_core::scenario::{Account, DataFormat, Domain, Scenario, Shape};
use backdrift_figure::canvas::Symbol;
use backdrift_figure::map::{Lens, Mark};
use backdrift_figure::style::{RECOVERED, WALL};
use backdrift_figure::{Legend, Map};
use backdrift_io::disk;
use backdrift_io::import::Choices;
use backdrift_io::placed::count_frames;
use backdrift_report::warning::doubt_message;
pub use preview::DataFile;
use preview::{Preview, Reading, Understood, understand};
use site::Site;

pub struct ImportDialog {
    file: DataFile,
    /// What can be chosen, and what became of each part, as last read.
    found: Arc<(Choices, Account)>,
    format: DataFormat,
    site: Site,
    preview: Latest<Reading, Understood>,
    /// Import was clicked, and waits for the preview of the last correction.
    is_accepted: bool,
}

/// This heads the complaint about data that the scene cannot take.
pub const NOT_IMPORTED: &str = "The data were not imported";

/// The keys of refusals that only ask for a choice.
const QUESTIONS: [&str; 7] = [".part", ".where", ".channel", ".date_order", ".places", ".ignore", ".hidden_rows"];

fn complaint(error: &Error) -> String {
    format!("{}.", sentence(&error.at_controls().to_string()))
}

/// How many readings there are, where, and of what size.
fn summary(preview: &Preview) -> String {
    let ([low, high], values) = (preview.glance.bounds, preview.measurements.values());
    let step = 0.01 * (high[0] - low[0]).max(high[1] - low[1]).max(1e-9);
    let span = |axis: usize| [low, high].map(|corner| to_step(corner[axis], step)).join(" to ");
    let [least, most] = [f64::min, f64::max].map(|pick| digits(values.iter().copied().reduce(pick).unwrap_or(0.0), 3));
    let unit = format!(" {}", preview.measurements.metadata.reading_unit).trim_end().to_owned();
    let times = preview.glance.times.map(|times| {
        format!(
            " They were taken at {} from {}.",
            counted(preview.glance.places, "place"),
            times.map(|time| history::text(preview, time)).join(" to ")
        )
    });
    format!(
        "{} from {least} to {most}{unit}, with x from {} and y from {}.{}",
        counted(values.len(), "reading"),
        span(0),
        span(1),
        times.unwrap_or_default()
    )
}

/// Each part of the file with its role, folded away.
fn account(ui: &mut Ui, account: &Account) {
    /// A table may have a column for each of thousands of dates.
    const MOST: usize = 200;
    if account.0.is_empty() {
        return;
    }
    let width = ui.available_width() - em(ui);
    CollapsingHeader::new("What the file holds").show_unindented(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().interact_size.y = 0.0;
        for item in account.0.iter().take(MOST) {
            let ink = if item.used { ui.visuals().text_color() } else { ui.visuals().weak_text_color() };
            ui.horizontal_top(|ui| {
                for (cell, share) in item.cells().into_iter().zip([0.36, 0.62]) {
                    ui.vertical(|ui| {
                        ui.set_width(share * width);
                        ui.add(Label::new(RichText::new(cell).small().color(ink)).wrap());
                    });
                }
            });
        }
        if account.0.len() > MOST {
            hint(ui, format!("And {} more, which the report lists.", account.0.len() - MOST));
        }
    });
}

impl ImportDialog {
    pub fn new(file: DataFile, document: &Document) -> Self {
        let observation = &document.experiment().scenario.observation;
        let format = if observation.file.as_ref() == Some(&file.path) {
            document.experiment().scenario.data_format()
        } else {
            DataFormat::default()
        };
        let (site, (found, preview)) = (Site::new(document, &file.path), Default::default());
        Self { file, found, format, site, preview, is_accepted: false }
    }

    pub fn take_places(&mut self, file: PathBuf) {
        (self.format.places, self.format.columns) = (Some(file), None);
    }

    pub fn heading(&self) -> String {
        format!("Import {}", disk::name_of(&self.file.path))
    }

    fn follow(&mut self, state: &State) {
        let key =
            Reading { format: self.format.clone(), placement: self.site.placement(), unit: self.site.length_unit() };
        self.preview.follow(&key, &state.wake, || (self.file.clone(), key.clone(), state.screen.style()), understand);
        if let Some(Ok((found, preview))) = &self.preview.result {
            self.found.clone_from(found);
            if preview.as_ref().is_ok_and(|preview| self.site.moves_out(preview)) {
                return self.follow(state);
            }
        }
        count_frames(&mut self.format, &self.found.0);
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &State) -> bool {
        self.follow(state);
        let outcome = self.preview.result.clone().map(|result| result.and_then(|(_, preview)| preview));
        let preview = outcome.clone().and_then(Result::ok);
        let scenario = preview.as_ref().map(|preview| self.site.scenario(preview, &self.file.path));
        let ready = preview.as_deref().zip(scenario.as_ref().and_then(|scenario| scenario.as_ref().ok()));
        // What is being typed counts, and what was refused must be seen before anything is imported.
        self.is_accepted &= !field::has_refused(context);
        let is_typing = self.is_accepted && field::finish_typing(context);
        if !self.preview.is_busy()
            && !is_typing
            && std::mem::take(&mut self.is_accepted)
            && let Some((preview, scenario)) = ready
        {
            return !self.take(preview, scenario.clone(), state);
        }
        // The first look at a series takes seconds, and a click need not wait for it.
        let may_import = ready.is_some() || outcome.is_none();
        // A control that has the focus keeps Enter for itself.
        let is_entered = context.memory(|memory| memory.focused().is_none())
            && !field::is_being_edited(context)
            && context.input(|input| input.key_pressed(eframe::egui::Key::Enter));
        let (clicked, is_dismissed) = modal(context, &self.heading(), 70.0, |ui| {
            let preview_part = |dialog: &Self, ui: &mut Ui| {
                dialog.picture(ui, outcome.as_ref(), ready.map(|(_, scenario)| scenario), &state.screen);
                // Columns would stretch the lines of their labels.
                ui.vertical(|ui| account(ui, &dialog.found.1));
            };
            let question_part = |dialog: &mut Self, ui: &mut Ui| {
                let refusal = outcome.as_ref().and_then(|outcome| outcome.as_ref().err());
                ui.vertical(|ui| dialog.questions(ui, preview.as_deref(), refusal, state));
                if let Some(Err(error)) = &scenario {
                    ui.vertical(|ui| ui.colored_label(ui.visuals().error_fg_color, complaint(error)));
                }
            };
            // The buttons stay in view, however long the questions are.
            let height = context.content_rect().height() - 80.0 - 7.0 * em(ui);
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
                if state.screen.is_narrow() {
                    preview_part(self, ui);
                    return question_part(self, ui);
                }
                ui.columns_const(|[left, right]| {
                    preview_part(self, left);
                    question_part(self, right);
                });
            });
            if self.is_accepted {
                hint(ui, "It will be imported as soon as it is read.");
            }
            buttons(ui, if may_import { &["Import", "Cancel"] } else { &["Cancel"] })
        });
        match clicked.or((may_import && is_entered).then_some("Import")) {
            Some("Import") => {
                self.is_accepted = true;
                context.request_repaint();
                true
            }
            Some(_) => false,
            // Escape closes it. A stray click beside it must not throw away the corrections.
            None => !is_dismissed || context.input(|input| input.pointer.any_click()),
        }
    }

    fn picture(
        &self,
        ui: &mut Ui,
        outcome: Option<&Result<Arc<Preview>>>,
        scenario: Option<&Scenario>,
        screen: &Screen,
    ) {
        let height = (0.5 * ui.ctx().content_rect().height()).min(24.0 * em(ui)).min(0.75 * ui.available_width());
        let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width() - em(ui), height), Sense::hover());
        let preview = match outcome {
            None => return explain(ui, rect, "Reading the data, and making first guesses from them…"),
            // A choice that is still to be made is no fault.
            Some(Err(error)) if error.key().is_some_and(|key| QUESTIONS.iter().any(|own| key.ends_with(own))) => {
                return explain(ui, rect, RichText::new(complaint(error)).color(ui.visuals().text_color()));
            }
            Some(Err(error)) => {
                return explain(ui, rect, RichText::new(complaint(error)).color(ui.visuals().error_fg_color));
            }
            Some(Ok(preview)) => preview,
        };
        let [min, max] = scenario
            .map_or_else(
                || Domain::around(preview.glance.bounds, preview.glance.spot.width, 1),
                |scenario| scenario.domain,
            )
            .corners();
        let mut map = Map {
            bounds: bounding_box([min, max].into_iter().chain(preview.glance.bounds)),
            layer: Some(preview.layer.clone()),
            ..Map::default()
        };
        if let Some(width) = self.site.spot_width(preview) {
            map.marks.push(Mark::edges_of(
                &Shape::Ellipse { center: preview.glance.spot.center, radii: [0.5 * width; 2] },
                RECOVERED,
            ));
            map.legend.push((Symbol::Stroke(RECOVERED), "the width of a spot".to_owned()));
        } else if !self.site.is_new {
            map.marks.push(Mark::Outline(Shape::Rectangle { min, max }.outline()));
            map.legend.push((Symbol::Stroke(WALL), "walls of the domain".to_owned()));
        }
        MapView::new(ui, (rect, Legend::Above), "Preview", &map, screen.style(), Lens::default())
            .paint(ui, &map, screen);
        ui.vertical(|ui| {
            ui.set_max_width(rect.width());
            hint(ui, preview.notes.join(" "));
            for doubt in preview.measurements.doubts() {
                ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", doubt_message(*doubt)));
            }
        });
    }

    fn questions(&mut self, ui: &mut Ui, preview: Option<&Preview>, refusal: Option<&Error>, state: &State) {
        ui.label(bold(ui, "What was understood"));
        preview.into_iter().for_each(|preview| _ = ui.label(summary(preview)));
        let found = preview.map(|preview| preview.format.clone()).unwrap_or_default();
        // A picture that is alone has one number for its place, among the questions.
        let has_edges = !self.site.is_new || preview.is_none_or(|preview| preview.width.is_none());
        if options::show(ui, &mut self.format, &found, &self.found.0, refusal, has_edges) {
            state.emit(Request::Attach(Attachment::Places));
        }
        if let Some(preview) = preview {
            ui.separator();
            self.site.ask(ui, preview);
        }
    }

    /// Returns whether the scene can take the data. If not, the dialog stays open with its corrections.
    fn take(&self, preview: &Preview, scenario: Scenario, state: &State) -> bool {
        let experiment = preview.experiment(scenario, &self.file.path, &self.format);
        // A new scene must neither take the place of unsaved work unasked, nor be saved over the preset that was open.
        let document = &state.scene.document;
        if self.site.is_new && (document.path.is_some() || document.is_dirty()) {
            state.emit(Request::Leave(Leave::For(Box::new(Document::fresh(experiment)), String::new())));
            return true;
        }
        if let Err(error) = Document::check(&experiment) {
            state.emit(Request::Complain(NOT_IMPORTED, error));
            return false;
        }
        state.emit(Request::Import(Box::new(experiment)));
        true
    }
}
