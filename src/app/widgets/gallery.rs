//! Cards to choose from, each with a picture that the program draws of its scene.

use eframe::egui::{
    Align, CursorIcon, Layout, Rect, RichText, Role, Sense, StrokeKind, TextEdit, TextStyle, TextWrapMode, Ui,
    UiBuilder, WidgetInfo, WidgetText, vec2,
};
use serde::{Deserialize, Serialize};

use super::{bold, em, paint, row};
use crate::app::command::Command;
use crate::app::state::State;
use crate::app::theme;
use crate::worker::{Job, Priority};
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_core::study::horizon;
use backdrift_core::study::insight::Insight;
use backdrift_figure::map::{Mark, Projection};
use backdrift_figure::page::Page;
use backdrift_figure::{Canvas, Chart, Look, Map, Style, studies, views};

const MARGIN: f32 = 8.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Exhibit {
    pub title: String,
    pub text: String,
    /// What choosing it does, for screen readers.
    pub name: String,
    /// A lesson of text alone has none.
    pub picture: Option<(View, Experiment)>,
}

pub struct Gallery {
    exhibits: Vec<Exhibit>,
    pictures: Vec<Option<Map>>,
    /// The style that the pictures are drawn in.
    style: Option<Style>,
    job: Option<Job<(usize, Map)>>,
    /// Only the cards that have each of these words are shown.
    pub search: String,
}

/// Adds a button to the card of an exhibit.
type Corner<'a> = Option<&'a dyn Fn(&mut Ui, usize, &State)>;

fn picture(exhibit: &Exhibit, look: &Look, cancel: &Cancel) -> Result<Option<Map>> {
    let Some((view, experiment)) = &exhibit.picture else { return Ok(None) };
    let chart = match view {
        View::Observation => views::chart(
            *view,
            &Recording::new(experiment.clone(), Problem::new(experiment, None, cancel)?.description()),
            None,
            look,
        ),
        View::Posterior => Page::of_run(&[*view], &Run::solve(experiment, cancel)?, look, cancel)?.charts.pop(),
        _ if View::MAPS.contains(view) => {
            let recording = Recording::of_run(Run::solve(experiment, cancel)?);
            views::chart(*view, &recording, recording.frames.last(), look)
        }
        _ => studies::insight(&Insight::of(*view, &horizon::prepare(experiment)?.0, cancel)?, usize::MAX, look).pop(),
    };
    let Some(Chart::Map(mut map)) = chart else { return Ok(None) };
    map.marks.retain(|mark| !matches!(mark, Mark::Label(..) | Mark::Caption(..)));
    if *view == View::Observation {
        look.add_reference(&mut map, experiment.reference());
    }
    Ok(Some(map))
}

impl Gallery {
    pub fn new(exhibits: Vec<Exhibit>) -> Self {
        Self { pictures: vec![None; exhibits.len()], exhibits, style: None, job: None, search: String::new() }
    }

    /// Shows the field to search with, the button that chooses a course, and what of that course did not open.
    pub fn show_search(&mut self, ui: &mut Ui, state: &State) {
        let search = |ui: &mut Ui| {
            let width = (ui.available_width() - em(ui)).min(20.0 * em(ui));
            ui.add(TextEdit::singleline(&mut self.search).hint_text("Search").desired_width(width))
                .accessible_name("Search");
        };
        row(ui, search, |ui| _ = Command::ChooseCourse.button(ui, state));
        let faults: Vec<String> = state.course.faults().iter().map(|fault| format!("{}.", fault.in_window())).collect();
        if let Some(first) = faults.first() {
            let more = if faults.len() > 1 { format!("{} files", faults.len()) } else { "1 file".to_owned() };
            let text = RichText::new(format!("⚠ {more} of your course did not open. {first}")).small();
            ui.colored_label(ui.visuals().warn_fg_color, text).on_hover_text(faults.join("\n"));
        }
    }

    fn matching(&self) -> Vec<usize> {
        let search = self.search.to_lowercase();
        let matches = |index: &usize| {
            let words = format!("{} {}", self.exhibits[*index].title, self.exhibits[*index].text).to_lowercase();
            search.split_whitespace().all(|word| words.contains(word))
        };
        (0..self.exhibits.len()).filter(matches).collect()
    }

    fn update(&mut self, state: &State) {
        let look = Look { style: state.screen.style(), ..Look::EXPORT };
        if self.style.replace(look.style) != Some(look.style) {
            let input = (self.exhibits.clone(), look);
            self.job = Some(Job::spawn(
                "thumbnails",
                Priority::Interactive,
                &state.wake,
                input,
                |(exhibits, look), outbox| {
                    // A scene that cannot be solved keeps an empty frame, and says why when it is opened.
                    let drawn = exhibits
                        .iter()
                        .enumerate()
                        .filter_map(|(index, exhibit)| Some((index, picture(exhibit, &look, &outbox.cancel).ok()??)));
                    drawn.for_each(|picture| outbox.send(picture));
                    Ok(())
                },
            ));
        }
        self.job.take_if(|job| job.poll(|(index, map)| self.pictures[index] = Some(map)).is_some());
    }

    /// The cards are as large as lets all show within `height`, if that can be. Gives the one that was chosen.
    pub fn show(&mut self, ui: &mut Ui, height: f32, state: &State, corner: Corner) -> Option<usize> {
        self.update(state);
        let (room, gap, count) = (ui.available_width() - 2.0, 0.7 * em(ui), self.exhibits.len());
        let width = |columns: usize| (room + gap) / columns as f32 - gap;
        let fits = |columns: &usize| count.div_ceil(*columns) as f32 * (0.5 * width(*columns) + 6.5 * em(ui)) <= height;
        let most = ((room / (16.0 * em(ui))) as usize).max(1);
        let columns = (1..most).find(fits).unwrap_or(most);
        let (width, mut chosen) = (width(columns), None);
        let spare = height / count.div_ceil(columns) as f32 - 7.5 * em(ui);
        let frame = vec2(width - 2.0 * MARGIN, spare.clamp(0.47 * width, 0.7 * width));
        ui.spacing_mut().item_spacing = vec2(gap, gap);
        let matching = self.matching();
        if matching.is_empty() {
            ui.weak("No title or description has all of these words.");
        }
        for indices in matching.chunks(columns) {
            let words = |index: usize| {
                let Exhibit { title, text, .. } = &self.exhibits[index];
                let beside = if corner.is_some() { 1.8 * em(ui) } else { 0.0 };
                [(bold(ui, title), beside), (RichText::new(text).small().weak(), 0.0)].map(|(text, beside)| {
                    WidgetText::from(text).into_galley(
                        ui,
                        Some(TextWrapMode::Wrap),
                        width - 2.0 * MARGIN - beside,
                        TextStyle::Body,
                    )
                })
            };
            let row: Vec<_> = indices.iter().map(|&index| (index, words(index))).collect();
            let tallest = row.iter().map(|(_, [title, text])| title.size().y + text.size().y).fold(0.0, f32::max);
            ui.horizontal(|ui| {
                for (index, [title, text]) in row {
                    let (rect, is_clicked) = self.card(ui, index, vec2(width, frame.y + tallest + 3.2 * MARGIN), state);
                    let frame = Rect::from_min_size(rect.min + vec2(MARGIN, MARGIN), frame);
                    self.paint_picture(ui, index, frame, state);
                    let at = frame.left_bottom() + vec2(0.0, 0.8 * MARGIN);
                    ui.painter().galley(at + vec2(0.0, title.size().y + 0.4 * MARGIN), text, ui.visuals().text_color());
                    ui.painter().galley(at, title, ui.visuals().text_color());
                    let beside = Rect::from_min_size(at, vec2(frame.width() + 4.0, 1.2 * em(ui)));
                    let place =
                        UiBuilder::new().max_rect(beside).layout(Layout::right_to_left(Align::Center)).id_salt(index);
                    corner.into_iter().for_each(|corner| corner(&mut ui.new_child(place.clone()), index, state));
                    chosen = chosen.or(is_clicked.then_some(index));
                }
            });
        }
        chosen
    }

    fn card(&self, ui: &mut Ui, index: usize, size: eframe::egui::Vec2, state: &State) -> (Rect, bool) {
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &self.exhibits[index].name));
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        let is_lit = response.hovered() || response.has_focus();
        let rim = if is_lit { (2.0, ui.visuals().hyperlink_color) } else { (1.0, ui.visuals().window_stroke.color) };
        ui.painter().rect(rect, 8, theme::color(state.screen.style().paper), rim, StrokeKind::Inside);
        (rect, response.on_hover_cursor(CursorIcon::PointingHand).clicked())
    }

    fn paint_picture(&self, ui: &Ui, index: usize, frame: Rect, state: &State) {
        let Some(map) = self.pictures[index].as_ref().filter(|_| ui.is_rect_visible(frame)) else {
            ui.painter().rect_filled(frame, 0, ui.visuals().faint_bg_color);
            return;
        };
        // The picture fills its frame, and is cut where the shapes differ.
        let (size, room) = (map.shape(), [frame.width(), frame.height()].map(f64::from));
        let scale = (room[0] / size[0]).max(room[1] / size[1]);
        let shown = [-0.5, 0.5].map(|side| {
            [0, 1].map(|axis| map.bounds[0][axis] + map.size()[axis] * (0.5 + side * room[axis] / scale / size[axis]))
        });
        let mut canvas =
            Canvas::new(Style { weight: (frame.width() / 380.0).clamp(0.55, 1.0), ..state.screen.style() });
        map.draw_picture(&mut canvas, &Projection { area: paint::area(frame), shown });
        paint::items(ui.painter(), canvas.items, &state.screen.textures);
    }
}
