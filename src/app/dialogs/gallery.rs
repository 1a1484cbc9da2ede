//! The built-in presets, each with a picture of its observation.

use eframe::egui::{Context, Label, Rect, RichText, Role, Sense, Ui, UiBuilder, WidgetInfo, vec2};

use super::{buttons, modal};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::{bold, em, paint};
use crate::figure::layer::Scale;
use crate::figure::map::Projection;
use crate::figure::{Area, Canvas, Map, Style};
use crate::files::builtin;
use crate::scenario::Scenario;
use crate::study::data::Problem;
use crate::worker::{Job, Priority};

struct Exhibit {
    name: &'static str,
    scenario: Scenario,
    picture: Option<Map>,
}

#[derive(Default)]
pub struct Gallery {
    exhibits: Vec<Exhibit>,
    job: Option<Job<(usize, Map)>>,
}

impl Gallery {
    fn fill(&mut self, state: &State) {
        let exhibit = |name| Some(Exhibit { name, scenario: builtin::scenario(name).ok()?, picture: None });
        self.exhibits = builtin::preset_names().filter_map(exhibit).collect();
        let (scenarios, look): (Vec<_>, _) =
            (self.exhibits.iter().map(|exhibit| exhibit.scenario.clone()).collect(), state.screen.look());
        self.job = Some(Job::spawn("thumbnails", Priority::Interactive, &state.wake, move |outbox| {
            for (index, scenario) in scenarios.iter().enumerate() {
                let problem = Problem::new(&scenario.clone().into(), None, &outbox.cancel)?;
                let scale = Scale::plume(&problem.without_spikes());
                let mut map = look.map(String::new(), scenario, Some(("u", problem.field(), scale)));
                look.add_reference(&mut map, &scenario.sources);
                outbox.send((index, map));
            }
            Ok(())
        }));
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &mut State) -> bool {
        if self.exhibits.is_empty() {
            self.fill(state);
        }
        self.job.take_if(|job| job.poll(|(index, map)| self.exhibits[index].picture = Some(map)).is_some());
        let (is_done, is_dismissed) = modal(context, "Gallery", 76.0, |ui| {
            let columns = (ui.available_width() / (16.0 * em(ui))).floor().max(1.0);
            let width = (ui.available_width() - 8.0) / columns - ui.spacing().item_spacing.x;
            let mut chosen = None;
            for row in self.exhibits.chunks(columns as usize) {
                ui.horizontal(|ui| {
                    chosen = row
                        .iter()
                        .filter(|exhibit| exhibit.card(ui, width, state))
                        .fold(chosen, |_, exhibit| Some(exhibit.name))
                });
            }
            state.requests.extend(chosen.map(|name| Request::Open(name.into())));
            buttons(ui, &["Close"]).or(chosen).is_some()
        });
        !is_done && !is_dismissed
    }
}

impl Exhibit {
    /// Returns whether it was clicked.
    fn card(&self, ui: &mut Ui, width: f32, state: &mut State) -> bool {
        let picture_height = 0.41 * (width - 12.0);
        let (rect, response) = ui.allocate_exact_size(vec2(width, picture_height + 6.3 * em(ui)), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Open {}", self.scenario.name)));
        let fill = if response.hovered() || response.has_focus() {
            ui.visuals().widgets.hovered.bg_fill
        } else {
            ui.visuals().panel_fill
        };
        ui.painter().rect_filled(rect, 6, fill);
        let (frame, words) = rect.shrink(6.0).split_top_bottom_at_y(rect.min.y + 6.0 + picture_height);
        if let Some(map) = &self.picture {
            let size = map.size().map(|side| side as f32);
            let scale = (frame.width() / size[0]).min(frame.height() / size[1]);
            let mut canvas = Canvas::new(Style { weight: 0.6, ..state.screen.style() });
            map.draw_picture(
                &mut canvas,
                &Projection {
                    area: Area::around(frame.center().into(), size.map(|side| side * scale)),
                    shown: map.bounds,
                },
            );
            paint::items(ui.painter(), canvas.items, &mut state.screen.textures);
        }
        let layout = eframe::egui::Layout::top_down(eframe::egui::Align::Min);
        let ui = &mut ui.new_child(
            UiBuilder::new().max_rect(Rect::from_min_max(words.min + vec2(0.0, 4.0), words.max)).layout(layout),
        );
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.add(Label::new(bold(ui, &self.scenario.name)).truncate());
        ui.add(Label::new(RichText::new(&self.scenario.description).small().weak()).wrap());
        response.clicked()
    }
}
